from arcpath.network.traffic._world cimport World


cdef void put_ghost(World* world, int row, int stretch, double along) noexcept nogil
cdef void turn_ghost_round(World* world, int row) noexcept nogil
cdef void step_ghosts(World* world, double dt) noexcept nogil
