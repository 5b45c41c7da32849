"""The heading table: a polynomial for each piece, which costs far less than an arctangent.

A piece turns little, so the polynomial through its headings at the Chebyshev nodes is accurate to
rounding. Each fit is checked where its error peaks: between the nodes and at the ends. A fit that
fails, as at a cusp, evaluates to infinity, and the reader then takes the arctangent.
"""

cimport cython
from libc.math cimport INFINITY, M_PI, copysign, cos, fabs, remainder
from libc.string cimport memset

from arcpath.core.base._native cimport Arena
from arcpath.core.base.algebra._angles cimport arctangent
from arcpath.core.base.algebra._cubic cimport velocity
from arcpath.core.base.algebra._vec cimport Vec2, Vec3, dot
from arcpath.core.ribbon._frames cimport Ribbon
from arcpath.core.table._table cimport Table, piece_length

cdef enum:
    TERMS = 12

# The heading along one piece, in ascending powers of the distance into it. It may exceed pi.
ctypedef struct HeadingPolynomial:
    double terms[TERMS]

cdef enum:
    SAMPLES = 2 * TERMS + 1   # The odd samples are the nodes, and the even ones check the fit.

cdef double MAX_ERROR = 1e-14   # radians
cdef double PI_MARGIN = 1e-13
cdef double SAMPLE_FRACTIONS[SAMPLES]   # the samples, as fractions of a piece's length
cdef int sample

for sample in range(SAMPLES):
    SAMPLE_FRACTIONS[sample] = 0.5 - 0.5 * cos(M_PI * sample / (SAMPLES - 1))


cdef inline Vec2 plan_view(const Ribbon* ribbon, Vec3 v) noexcept nogil:
    """Return a vector's components in the ground plane."""
    return Vec2(dot(v, ribbon.ahead), dot(v, ribbon.aside))


cdef inline void partial_sums(const HeadingPolynomial* polynomial, double t4,
                              double* sums) noexcept nogil:
    """Compute four sums, each of every fourth term, given t^4. They vectorise as one sum."""
    cdef Py_ssize_t j
    for j in range(4):
        sums[j] = polynomial.terms[j] + t4 * (
            polynomial.terms[j + 4] + t4 * polynomial.terms[j + 8])


cdef inline double heading_from_sums(const double* sums, double t) noexcept nogil:
    """Combine the partial sums into the heading at t, which may exceed pi."""
    return (sums[0] + t * sums[1]) + t * t * (sums[2] + t * sums[3])


cdef inline double wrapped_heading(double heading) noexcept nogil:
    return heading - copysign(2 * M_PI if fabs(heading) > M_PI else 0.0, heading)


cdef inline bint is_reliable(const double* sums, double heading) noexcept nogil:
    """Return whether a heading from a polynomial can be used.

    Infinity cannot. Nor can a heading of nearly pi on a bend, where only an arctangent can tell pi
    from -pi.
    """
    return fabs(heading) <= M_PI - (0.0 if sums[1] == 0 else PI_MARGIN)


@cython.final
@cython.internal
@cython.auto_pickle(False)
cdef class HeadingTable:
    cdef HeadingPolynomial* polynomials   # one for each piece; NULL if too many fits failed
    cdef Arena arena


cdef double exact_heading(const Ribbon* ribbon, size_t piece, double t) noexcept nogil:
    """Return the heading at the distance t into a piece, by an arctangent."""
    cdef Vec2 flat
    if ribbon.table.dim == 2:
        flat = velocity(<Vec2*>ribbon.table.coefs + 4 * piece, t)
    else:
        flat = plan_view(ribbon, velocity(<Vec3*>ribbon.table.coefs + 4 * piece, t))
    return arctangent(flat.y, flat.x)


cdef void interpolate_nodes(const double* nodes, double* terms) noexcept nogil:
    """Replace the values at the nodes, in `terms`, by their polynomial's coefficients.

    The first loop finds Newton's divided differences, and the second converts them to powers.
    """
    cdef int order, k
    for order in range(1, TERMS):
        for k in range(TERMS - 1, order - 1, -1):
            terms[k] = (terms[k] - terms[k - 1]) / (nodes[k] - nodes[k - order])
    for order in range(TERMS - 2, -1, -1):
        for k in range(order, TERMS - 1):
            terms[k] -= nodes[order] * terms[k + 1]


cdef bint fit_heading(const Ribbon* ribbon, int piece,
                      HeadingPolynomial* polynomial) noexcept nogil:
    """Fit a piece's polynomial, and return whether it is within MAX_ERROR at every check."""
    cdef double length = piece_length(ribbon.table, piece), t, heading
    cdef double first = exact_heading(ribbon, piece, 0.0)
    cdef double nodes[TERMS]
    cdef double sums[4]
    cdef int k
    for k in range(TERMS):
        nodes[k] = length * SAMPLE_FRACTIONS[2 * k + 1]
        polynomial.terms[k] = remainder(exact_heading(ribbon, piece, nodes[k]) - first, 2 * M_PI)
    interpolate_nodes(nodes, polynomial.terms)
    polynomial.terms[0] += first
    for k in range(TERMS + 1):
        t = length * SAMPLE_FRACTIONS[2 * k]
        partial_sums(polynomial, (t * t) * (t * t), sums)
        heading = wrapped_heading(heading_from_sums(sums, t))
        if not (is_reliable(sums, heading)
                and fabs(heading - exact_heading(ribbon, piece, t)) <= MAX_ERROR):
            return False
    return True


cdef HeadingTable build_heading_table(const Ribbon* ribbon):
    """Fit every piece. The table is left empty if the fits fail on an eighth of the length."""
    cdef const Table* table = ribbon.table
    cdef HeadingTable heading_table = HeadingTable()
    cdef Arena arena = Arena()
    cdef HeadingPolynomial* polynomials = <HeadingPolynomial*>arena.allocate(
        (table.count + 1) * sizeof(HeadingPolynomial))
    cdef double unfit_length = 0.0
    cdef int piece
    for piece in range(table.count + 1):   # An extra piece of no length holds the path's end.
        if piece == table.count or not fit_heading(ribbon, piece, polynomials + piece):
            memset(polynomials + piece, 0, sizeof(HeadingPolynomial))
            polynomials[piece].terms[0] = INFINITY
            unfit_length += piece_length(table, piece) if piece < table.count else 0.0
    if unfit_length < table.length / 8:
        heading_table.polynomials, heading_table.arena = polynomials, arena
    return heading_table
