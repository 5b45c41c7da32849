"""How a query describes itself to the batch driver, `run_query`.

A row is one set of arguments with its answer, and a block is up to BLOCK rows. Every query has a
kernel for one row, and may add faster kernels for a block.
"""

cdef enum:
    BLOCK = 256      # the most rows that a kernel gets at a time
    MAX_INPUTS = 4   # the most arguments of a query
    MAX_WIDTH = 16   # the most doubles in one answer

# A row kernel computes one answer from its arguments, which lie end to end in `args`. It must not
# crash on NaN, since another thread may write to an input after it has been checked.
ctypedef void (*RowKernel)(const void* context, const double* args, double* out) noexcept nogil

# A block kernel answers up to BLOCK rows. Each input is an array with an entry for each row.
ctypedef void (*BlockKernel)(const void* context, const double** inputs, int count,
                             double* out) noexcept nogil

# An unchecked kernel takes one number a row, which the driver has not checked. It returns False if
# one is not finite. It saves a pass over the input, which matters only to the quickest query.
ctypedef bint (*UncheckedKernel)(const void* context, const double* args, int count,
                                 double* out) noexcept nogil

ctypedef struct Query:
    void* owner           # the Python object that keeps `context` alive
    const void* context   # the first argument of each kernel
    RowKernel row
    BlockKernel rows      # or NULL
    UncheckedKernel unchecked_rows   # or NULL
    int point_dim   # the dimension of the arguments that are points, or 0 if there are none
    int points      # how many of the leading arguments are points
    # One answer has the shape (outer, inner), leaving out a size that is 0.
    int outer
    int inner


cdef inline Query make_query(object owner, const void* context, RowKernel row, int inner) noexcept:
    """Return a query that takes numbers, has only a row kernel, and answers `inner` doubles."""
    cdef Query query
    query.owner, query.context, query.row, query.rows = <void*>owner, context, row, NULL
    query.unchecked_rows = NULL
    query.point_dim, query.points, query.outer, query.inner = 0, 1, 0, inner
    return query
