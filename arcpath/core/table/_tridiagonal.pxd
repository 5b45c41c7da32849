cdef int solve_slopes(const double* gaps, const double* secants, int count, int dim, bint closed,
                      const double* leaving, const double* arriving, double* slopes) except -1
