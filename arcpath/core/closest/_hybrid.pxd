"""The local minima of D(t) = |P(t) - p|^2 on one piece.

Wang, Kearney and Atkinson's hybrid: quadratic minimisation gets close, and Newton's method
finishes. Every function here takes `away`, the vector from p to the piece's start.
"""

from libc.math cimport fabs

from arcpath.core.base._cubic cimport acceleration, travel, velocity
from arcpath.core.base._roots cimport differentiate, sign_changes
from arcpath.core.table._table cimport Shape
from arcpath.core.base._vec cimport Vec, add, along, clamp, dot, norm2, scale

cdef enum:
    MAX_ITERATIONS = 32
    MAX_QUADRATIC_STEPS = 4
    MAX_MINIMA = 5   # a quintic slope gives three, but rounding may show one in each stretch


cdef inline double slope(Vec* c, Vec away, double t) noexcept nogil:
    """D'(t) / 2"""
    return dot(add(away, travel(c, t)), velocity(c, t))


cdef inline double rise(Vec* c, Vec away, double t) noexcept nogil:
    """D(t) - D(0), in a form that keeps its precision however far away p is."""
    cdef Vec moved = travel(c, t)
    return dot(moved, along(moved, away, 2.0))


cdef inline double vertex(const double* t, const double* d) noexcept nogil:
    """Where the parabola through three points (t, d) turns."""
    cdef double before = (t[1] - t[0]) * (d[1] - d[2]), after = (t[1] - t[2]) * (d[1] - d[0])
    return t[1] - 0.5 * ((t[1] - t[0]) * before - (t[1] - t[2]) * after) / (before - after)


cdef inline double quadratic_steps(Vec* c, Vec away, double low, double high, bint flat,
                                   int* steps) noexcept nogil:
    cdef int k
    cdef double t[3]
    cdef double d[3]
    cdef double guess, previous
    cdef int worst
    t[0], t[1], t[2] = low, 0.5 * (low + high), high
    for k in range(3):
        d[k] = rise(c, away, t[k])
    guess, previous = clamp(vertex(t, d), low, high), t[1]
    steps[0] = 1
    while not flat and steps[0] < MAX_QUADRATIC_STEPS and fabs(guess - previous) > 0.1 * (
            high - low):
        worst = 0 if d[0] >= max(d[1], d[2]) else 1 if d[1] >= d[2] else 2
        if guess == low or guess == high:
            break
        t[worst], d[worst], previous = guess, rise(c, away, guess), guess
        guess = clamp(vertex(t, d), low, high)
        steps[0] += 1
    return guess


cdef inline double hybrid(Vec* c, Vec away, double low, double high, double length, Shape shape,
                          int* most_iterations) noexcept nogil:
    """The minimum in [low, high], over which D' changes sign once, from below."""
    cdef int iterations
    cdef bint flat = 16.0 * shape.sag < length
    cdef double t = quadratic_steps(c, away, low, high, flat, &iterations), gradient, step
    cdef double bracket[2]   # indexed by the slope's sign, which no branch could predict
    cdef Vec gap, v
    bracket[0], bracket[1] = low, high
    while iterations < MAX_ITERATIONS:
        iterations += 1
        # D'/2 = (P - p) . P'        D''/2 = P' . P' + (P - p) . P''
        gap, v = add(away, travel(c, t)), velocity(c, t)
        gradient = dot(gap, v)
        step = gradient / (norm2(v) + dot(gap, acceleration(c, t)))
        if fabs(step) <= 1e-8 * length and step * gradient >= 0:
            t = clamp(t - step, bracket[0], bracket[1])
            break
        bracket[<int>(gradient >= 0)] = t
        t -= step
        if not bracket[0] < t < bracket[1]:
            t = 0.5 * (bracket[0] + bracket[1])
        if bracket[1] - bracket[0] <= 1e-8 * length:
            break
    most_iterations[0] = max(most_iterations[0], iterations)
    return t


cdef inline bint is_convex(Vec* c, Vec away, double length, Shape shape) noexcept nogil:
    """Whether D'' > 0 all along: (P - p) . P'' is bilinear but for the sag, so test its corners."""
    cdef Vec end = add(away, travel(c, length))
    cdef Vec early = scale(c[2], 2.0), late = acceleration(c, length)
    return min(min(dot(away, early), dot(away, late)),
               min(dot(end, early), dot(end, late))) + shape.firmness > 0


cdef inline void slope_polynomial(Vec* c, Vec away, double length, double* poly) noexcept nogil:
    """D' / 2 as a quintic in t / length."""
    cdef int k
    cdef double power = length
    poly[0] = dot(away, c[1])
    poly[1] = 2 * dot(away, c[2]) + dot(c[1], c[1])
    poly[2] = 3 * (dot(away, c[3]) + dot(c[1], c[2]))
    poly[3] = 4 * dot(c[1], c[3]) + 2 * dot(c[2], c[2])
    poly[4] = 5 * dot(c[2], c[3])
    poly[5] = 3 * dot(c[3], c[3])
    for k in range(1, 6):
        poly[k] *= power
        power *= length


cdef inline bint at_most_one_root(const double* poly) noexcept nogil:
    """Descartes' rule of signs, on a quintic's Bernstein coefficients over [0, 1]."""
    cdef int row, k
    cdef double b[6]
    cdef int changes = 0
    b[0], b[1], b[2] = poly[0], 0.2 * poly[1], 0.1 * poly[2]
    b[3], b[4], b[5] = 0.1 * poly[3], 0.2 * poly[4], poly[5]
    for row in range(1, 6):
        for k in range(5, row - 1, -1):
            b[k] += b[k - 1]
    for k in range(5):
        changes += not b[k] * b[k + 1] > 0
    return changes <= 1


cdef inline int monotone_stretches(Vec* c, Vec away, double low, double high, double length,
                                   double* ends) noexcept nogil:
    """Split [low, high] so that D' has at most one root in each part; gives their upper ends."""
    cdef int k
    cdef double poly[6]
    cdef double bend[5]
    cdef int count = 0
    slope_polynomial(c, away, length, poly)
    if not at_most_one_root(poly):
        differentiate(poly, 5, bend)
        count = sign_changes(bend, 4, low / length, high / length, ends)
        for k in range(count):
            ends[k] = clamp(ends[k] * length, low, high)
    ends[count] = high
    return count + 1


cdef inline int local_minima(Vec* c, Vec away, double low, double high, double length,
                             Shape shape, double* minima, int* most_iterations) noexcept nogil:
    """Every t in [low, high] where D' rises through 0, in ascending order."""
    cdef int k
    cdef double ends[MAX_MINIMA]
    cdef double before = slope(c, away, low), after
    cdef int stretches = 1, count = 0
    ends[0] = high
    if not is_convex(c, away, length, shape):
        stretches = monotone_stretches(c, away, low, high, length, ends)
    for k in range(stretches):
        after = slope(c, away, ends[k])
        if before <= 0 <= after and before < after:
            minima[count] = hybrid(c, away, low, ends[k], length, shape, most_iterations)
            count += 1
        low, before = ends[k], after
    return count
