"""Values along a path, as cubic Bezier spans over distance."""

cimport cython
cimport numpy as cnp
from libc.string cimport memcpy

from arcpath.core.base._arrays cimport view_of
from arcpath.core.base._guide cimport guide_over

import numpy as np

from arcpath.core.base._checks import finite_array
from arcpath.core.base._pickling import pickled, reads

cnp.import_array()

MAX_WIDTH = MAX_CHANNEL_WIDTH


@cython.final
cdef class Channel:
    """Channel(breaks, controls): controls is (spans, 4), or (spans, 4, width) for vectors."""

    def __cinit__(self, breaks, controls):
        cdef cnp.ndarray keys = finite_array(breaks, "breaks").copy()
        cdef cnp.ndarray values = finite_array(controls, "controls").copy()
        if (keys.ndim != 1 or not 2 <= len(keys) < 1 << 28 or keys[0] != 0
                or (np.diff(keys) < 0).any()):
            raise ValueError("a channel's breaks must rise from 0")
        self.is_vector = values.ndim == 3
        if (not 2 <= values.ndim <= 3 or values.shape[0] != len(keys) - 1 or values.shape[1] != 4
                or self.is_vector and not 1 <= values.shape[2] <= MAX_CHANNEL_WIDTH):
            raise ValueError("a channel needs four controls for each span")
        self.arena = Arena()
        self.spans.width = <int>values.shape[2] if self.is_vector else 1
        self.spans.controls = <double*>self.arena.take(values.nbytes)
        memcpy(self.spans.controls, values.data, values.nbytes)
        guide_over(&self.spans.breaks, self.arena, <double*>keys.data, <int>len(keys) - 1)

    def values_at(self, distances):
        """A channel of single numbers at an array of distances, clamped and never wrapped."""
        if self.is_vector:
            raise ValueError("the channel holds vectors")
        cdef cnp.ndarray values = np.array(distances, dtype=np.float64, order="C")
        cdef double* data = <double*>values.data
        cdef Py_ssize_t i
        for i in range(cnp.PyArray_SIZE(values)):
            value_at(&self.spans, data[i], data + i)
        return values

    @property
    def breaks(self):
        cdef Guide* breaks = &self.spans.breaks
        return view_of(self.arena, breaks.keys, (breaks.last + 1,), cnp.NPY_FLOAT64, False)

    @property
    def controls(self):
        shape = (self.spans.breaks.last, 4) + (self.spans.width,) * self.is_vector
        return view_of(self.arena, self.spans.controls, shape, cnp.NPY_FLOAT64, False)

    def __reduce__(self):
        return pickled("Channel", 1, self.breaks, self.controls)


reads("Channel", 1)(Channel)
