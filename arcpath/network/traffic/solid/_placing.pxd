from arcpath.network._graph cimport Berth
from arcpath.network.traffic._world cimport World


cdef bint put_solid(World* world, int row, Berth berth, bint clear_of_zones) noexcept nogil
cdef bint turn_round(World* world, int row) noexcept nogil
cdef void lift(World* world, int row) noexcept nogil
cdef void hold_again(World* world, int row) noexcept nogil
cdef void queue_again(World* world, int row) noexcept nogil
