cimport cython

from arcpath.core.base._arena cimport Arena
from arcpath.core.closest._baked cimport Baked
from arcpath.core.ribbon._channel cimport Channel, Spans
from arcpath.core.closest._project cimport Indexed
from arcpath.core.table._table cimport Table
from arcpath.core.base._vec cimport Vec3

ctypedef struct Ribbon:
    const Indexed* indexed
    const Table* table
    Vec3 up
    Vec3 ahead        # heading 0
    Vec3 aside        # heading +90 degrees
    Vec3* normals     # the transported up at each piece's start; NULL for level frames
    double twist      # radians per unit of distance, added to the transport
    const Spans* roll   # NULL for none

# In 2D every z is 0 but that of up, which is +Z.
ctypedef struct Pose:
    Vec3 position
    Vec3 forward
    Vec3 left
    Vec3 up


@cython.final
cdef class Frames:
    cdef Ribbon ribbon
    cdef Arena arena
    cdef readonly Baked baked
    cdef readonly Channel roll
    cdef int transport(self, start_up, twist) except -1


cdef Vec3 square_to(Vec3 forward, Vec3 wanted, Vec3 otherwise) noexcept nogil
cdef void pose_on_piece(const Ribbon* ribbon, int piece, double s, Pose* pose) noexcept nogil
cdef void pose_at(const Ribbon* ribbon, double s, Pose* pose) noexcept nogil
cdef double heading_at(const Ribbon* ribbon, double s, double way) noexcept nogil
cdef void write_matrix(const Pose* pose, int dim, double* out) noexcept nogil
cdef void place_on_ribbon(const Ribbon* ribbon, double s, double offset, double loft,
                          double* out) noexcept nogil
cdef void ribbon_coordinates(const Ribbon* ribbon, const double* p, double s,
                             double* out) noexcept nogil
