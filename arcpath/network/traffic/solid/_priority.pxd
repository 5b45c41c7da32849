from arcpath.network.traffic._world cimport Agent, World
from arcpath.network.traffic.solid._passages cimport Passage


cdef void take_ticket(const World* world, Agent* agent) noexcept nogil
cdef bint has_its_turn(const World* world, Agent* agent) noexcept nogil
cdef bint is_allowed(World* world, int row, const Passage* passage) noexcept nogil
