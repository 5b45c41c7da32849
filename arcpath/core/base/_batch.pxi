"""The batch driver, which runs a query's kernels on Python arguments.

It accepts single values or arrays of any dtype and layout, broadcasts them, checks that they are
finite, and splits the rows into chunks for one thread or several.
"""

cimport cython
cimport numpy as cnp

from arcpath.core.base._arena cimport check_signals
from arcpath.core.base._array_checks cimport all_finite
from arcpath.core.base._batch cimport BLOCK, MAX_INPUTS, MAX_WIDTH, Query

import threading

import numpy as np

from arcpath.core.base._checks import require_finite, whole_number

cdef enum:
    MAX_WORKERS = 1024
    # A chunk is the rows that a thread takes at a time. Fewer than MIN_CHUNK are not worth a
    # thread. Ctrl-C is checked between chunks, so MAX_CHUNK bounds the delay.
    MIN_CHUNK = 32 * BLOCK
    MAX_CHUNK = 64 * MIN_CHUNK


@cython.final
@cython.internal
@cython.auto_pickle(False)
cdef class BatchJob:
    """The state of one batch call, shared by its threads."""
    cdef Query query
    # The job holds these references because a worker thread can outlive an interrupted call.
    cdef object owner
    cdef list arrays
    cdef cnp.ndarray result
    cdef const double* inputs[MAX_INPUTS]
    cdef int widths[MAX_INPUTS]    # the doubles in one row of each input
    cdef int strides[MAX_INPUTS]   # the same, but 0 for an input that all rows share
    cdef int arity
    cdef int width   # the doubles in one answer
    cdef bint writes_float32
    cdef char* out
    cdef Py_ssize_t next_row
    cdef Py_ssize_t rows
    cdef Py_ssize_t chunk
    cdef bint failed   # whether an input was NaN or infinite

    cdef bint run_block(self, const double** inputs, int count, double* out) noexcept nogil:
        """Answer one block with the fastest kernel. Return False if an input is not finite."""
        cdef int i, row, k, used
        cdef double args[MAX_INPUTS * 3]
        if self.query.unchecked_rows:
            return self.query.unchecked_rows(self.query.context, inputs[0], count, out)
        for i in range(self.arity):
            if not all_finite(inputs[i], (count if self.strides[i] else 1) * self.widths[i]):
                return False
        if self.query.rows:
            self.query.rows(self.query.context, inputs, count, out)
            return True
        for row in range(count):
            used = 0
            for i in range(self.arity):
                for k in range(self.widths[i]):
                    args[used + k] = inputs[i][row * self.widths[i] + k]
                used += self.widths[i]
            self.query.row(self.query.context, args, out + row * self.width)
        return True

    cdef bint run_rows(self, Py_ssize_t first, Py_ssize_t stop) noexcept nogil:
        """Answer rows `first` to `stop - 1` in blocks. Return False if an input is not finite."""
        cdef double* target
        cdef double doubles[BLOCK * MAX_WIDTH]
        cdef double repeated[MAX_INPUTS][BLOCK * 3]
        cdef const double* inputs[MAX_INPUTS]
        cdef int i, k, count = <int>min(stop - first, BLOCK)
        for i in range(self.arity):
            if self.strides[i] == 0:
                inputs[i] = repeated[i]
                for k in range(count * self.widths[i]):
                    repeated[i][k] = self.inputs[i][k % self.widths[i]]
        while first < stop:
            count = <int>min(stop - first, BLOCK)
            for i in range(self.arity):
                if self.strides[i]:
                    inputs[i] = self.inputs[i] + first * self.strides[i]
            target = &doubles[0] if self.writes_float32 else <double*>self.out + first * self.width
            if not self.run_block(inputs, count, target):
                return False
            if self.writes_float32:
                for k in range(count * self.width):
                    (<float*>self.out)[first * self.width + k] = <float>doubles[k]
            first += count
        return True

    cdef int run_chunks(self) except -1:
        """Run chunks until none is left. The GIL makes the claiming of a chunk atomic."""
        cdef Py_ssize_t first
        cdef bint finite
        while self.next_row < self.rows and not self.failed:
            first = self.next_row
            self.next_row += self.chunk
            with nogil:
                finite = self.run_rows(first, min(first + self.chunk, self.rows))
            self.failed = self.failed or not finite
            check_signals()
        return 0

    def run_thread(self):
        self.run_chunks()

    cdef int run(self, int workers) except -1:
        workers = <int>min(workers, self.rows // MIN_CHUNK)
        if workers <= 1:
            self.chunk = MAX_CHUNK
            return self.run_chunks()
        self.chunk = min((self.rows // (8 * workers * MIN_CHUNK) + 1) * MIN_CHUNK, MAX_CHUNK)
        threads = []
        try:
            for _ in range(workers - 1):
                thread = threading.Thread(target=self.run_thread)
                thread.start()
                threads.append(thread)
            self.run_chunks()
        finally:
            self.next_row = self.rows
            for thread in threads:
                thread.join()
        return 0


cdef object scalar_result(const Query* query, const double* values):
    """Return one answer as a float or a flat tuple."""
    if query.inner == 0:
        return values[0]
    return tuple_of(values, max(query.outer, 1) * query.inner)


cdef tuple shape_of(cnp.ndarray array):
    return (<object>array).shape


cdef tuple broadcast_arguments(BatchJob job, tuple names, tuple arguments):
    """Store the arguments in the job as arrays of doubles, and return their broadcast shape."""
    cdef int i
    cdef int dim = job.query.point_dim, points = job.query.points if dim else 0
    cdef cnp.ndarray array
    job.arrays = [as_doubles(value, name) for name, value in zip(names, arguments)]
    shapes = [shape_of(array) for array in job.arrays]
    for i in range(points):
        if shapes[i] == (0,):
            job.arrays[i], shapes[i] = np.empty((0, dim)), (0, dim)
        if shapes[i][len(shapes[i]) - 1:] != (dim,):
            raise ValueError(f"{names[i]} must be a point of {dim} coordinates or an array of "
                             f"them, but has the shape {shapes[i]}")
        shapes[i] = shapes[i][:len(shapes[i]) - 1]
    shape = shapes[0]
    if shapes.count(shape) != len(shapes):
        try:
            shape = np.broadcast_shapes(*shapes)
        except ValueError:
            listed = ", ".join([f"{name} {its_shape}" for name, its_shape in zip(names, shapes)])
            raise ValueError(f"the shapes do not match: {listed}") from None
    job.arity = <int>len(names)
    for i in range(job.arity):
        array = job.arrays[i]
        job.widths[i] = job.strides[i] = dim if i < points else 1
        if shapes[i] != shape and cnp.PyArray_SIZE(array) == job.widths[i]:
            job.strides[i] = 0
        elif shapes[i] != shape:
            its_shape = (dim,) if i < points else ()
            job.arrays[i] = np.broadcast_to(array, shape + its_shape).copy()
    return shape


cdef int check_out(out, tuple shape) except -1:
    if not cnp.PyArray_Check(out):
        raise TypeError(f"out must be a numpy array, not {type(out).__name__}")
    if cnp.PyArray_TYPE(out) not in (cnp.NPY_FLOAT64, cnp.NPY_FLOAT32):
        raise TypeError(f"out must have the dtype float64 or float32, not {out.dtype}")
    # The shape is read through the C API, since a subclass can override `shape`.
    actual = tuple([cnp.PyArray_DIM(out, axis) for axis in range(cnp.PyArray_NDIM(out))])
    if actual != shape:
        raise ValueError(f"out must have the shape {shape}, not {actual}")
    if not cnp.PyArray_ISWRITEABLE(out):
        raise ValueError("out is read-only")
    return 0


cdef bint can_write_directly(cnp.ndarray out, list inputs) except -1:
    """Return whether `out` is contiguous, aligned and shares no memory with an input."""
    cdef cnp.ndarray array
    if not cnp.PyArray_ISCARRAY(out):
        return False
    for array in inputs:
        if (array.data < out.data + cnp.PyArray_NBYTES(out)
                and out.data < array.data + cnp.PyArray_NBYTES(array)):
            return False
    return True


cdef object run_batch(Query query, tuple names, tuple arguments, out, int workers):
    cdef int i
    cdef BatchJob job = BatchJob.__new__(BatchJob)
    job.query, job.owner = query, <object>query.owner
    shape = broadcast_arguments(job, names, arguments)
    full_shape = shape + (query.outer,) * (query.outer > 0) + (query.inner,) * (query.inner > 0)
    if out is not None:
        check_out(out, full_shape)
    if out is not None and can_write_directly(out, job.arrays):
        job.result = out
    else:
        job.result = np.empty(full_shape)
    job.width = max(query.outer, 1) * max(query.inner, 1)
    job.rows = cnp.PyArray_SIZE(job.result) // job.width
    job.out, job.writes_float32 = job.result.data, cnp.PyArray_TYPE(job.result) == cnp.NPY_FLOAT32
    for i in range(job.arity):
        job.inputs[i] = <double*>(<cnp.ndarray>job.arrays[i]).data
    job.run(workers)
    if job.failed:
        for name, array in zip(names, job.arrays):
            require_finite(array, name)
        raise ValueError(f"{names[0]} was changed to NaN or infinity during the call")
    if out is None:
        return job.result if shape else scalar_result(&query, <double*>job.out)
    if job.result is not out:
        out[...] = job.result
    return out


cdef object run_query(Query query, tuple names, tuple arguments, object out, object workers):
    """Run a query. Return a float or a flat tuple if every argument is single, else an array.

    `names` are the arguments' names, for error messages. If `out` is given, it is filled and
    returned.
    """
    cdef int i
    cdef double args[MAX_INPUTS * 3]
    cdef double values[MAX_WIDTH]
    cdef int threads = 1, used = 0
    cdef int points = query.points if query.point_dim else 0
    if type(workers) is not int or workers != 1:
        threads = whole_number(workers, "workers", 1, MAX_WORKERS)
    if out is not None:
        return run_batch(query, names, arguments, out, threads)
    for i in range(len(arguments)):
        if not (read_plain_point(arguments[i], query.point_dim, args + used) if i < points
                else read_scalar(arguments[i], args + used)):
            return run_batch(query, names, arguments, out, threads)
        used += query.point_dim if i < points else 1
    query.row(query.context, args, values)
    return scalar_result(&query, values)
