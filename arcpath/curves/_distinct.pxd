cimport cython
cimport numpy as cnp

from arcpath.core.base._arena cimport Arena
from arcpath.core.base._negligible cimport Negligible
from arcpath.core.base._vec cimport Vec3, vec3


@cython.final
cdef class Waypoints:
    cdef Arena arena
    cdef readonly int dim
    cdef readonly bint closed
    cdef double tolerance    # 0 for the default
    cdef Negligible negligible
    cdef Vec3* points        # the distinct ones; those of a closed path end on their first
    cdef Py_ssize_t runs     # one fewer than points
    cdef Py_ssize_t given
    cdef Py_ssize_t* places  # for each given point, its index in points
    cdef Vec3* vectors(self) except NULL
    cdef int read(self, object points) except -1
    cdef object hermite_chain(self, const Vec3* leaving, const Vec3* arriving)


cdef cnp.ndarray new_beziers(Py_ssize_t count, int dim)
cdef cnp.ndarray new_numbers(Py_ssize_t count)


cdef inline Vec3 load(const double* points, Py_ssize_t index, int dim) noexcept nogil:
    points += index * dim
    return vec3(points[0], points[1], points[2] if dim == 3 else 0.0)


cdef inline void store(double* beziers, Py_ssize_t index, int dim,
                       const Vec3* bezier) noexcept nogil:
    cdef int k
    beziers += 4 * dim * index
    for k in range(4):
        beziers[k * dim], beziers[k * dim + 1] = bezier[k].x, bezier[k].y
        if dim == 3:
            beziers[k * dim + 2] = bezier[k].z
