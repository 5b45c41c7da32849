"""The built-in easings: each maps the share of a trip's time to the share of its distance."""

cdef enum Easing:
    LINEAR
    EASE_IN
    EASE_OUT
    EASE_IN_OUT
    SMOOTHER


cdef inline double ease(Easing easing, double t) noexcept nogil:
    if easing == EASE_IN:
        return t * t
    if easing == EASE_OUT:
        return t * (2 - t)
    if easing == EASE_IN_OUT:
        return t * t * (3 - 2 * t)
    if easing == SMOOTHER:
        return t * t * t * (10 + t * (6 * t - 15))
    return t
