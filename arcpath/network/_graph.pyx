"""The stretches of a network and what follows what, laid out for the kernels."""

cimport cython


cdef inline void add_berth(Berths* berths, const Web* web, int stretch,
                           double distance) noexcept nogil:
    """The place on a forward stretch, and on its twin."""
    while stretch >= 0 and berths.count < MAX_BERTHS:
        berths.at[berths.count].stretch = stretch
        berths.at[berths.count].along = along_stretch(web.stretches + stretch, distance)
        berths.count += 1
        stretch = web.stretches[stretch].twin if web.stretches[stretch].way > 0 else -1


cdef Berths berths_of(const Web* web, int path, double distance) noexcept nogil:
    """Every stretch that holds a place. The first runs with the path, and on from there if any."""
    cdef Berths berths
    cdef const Stretch* stretches = web.stretches
    cdef int first = web.firsts[path], stop = web.firsts[path + 1], middle
    if stretches[first].twin >= 0:
        stop = stretches[first].twin
    cdef int low = first, high = stop
    cdef double length = stretches[stop - 1].stop
    if web.closed[path] and distance == length:
        distance = 0.0
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if stretches[middle].start <= distance else (low, middle)
    berths.count = 0
    add_berth(&berths, web, low, distance)
    if distance == stretches[low].start and low > first:
        add_berth(&berths, web, low - 1, distance)
    elif distance == 0 and web.closed[path]:
        add_berth(&berths, web, stop - 1, length)
    return berths


@cython.final
@cython.auto_pickle(False)
cdef class Graph:
    """Graph(paths, costs, stretches)\n--\n\nImmutable."""

    def __cinit__(self, list paths, dict costs, list stretches):
        cdef Web* web = &self.web
        cdef Stretch* stretch
        cdef int number, k, twin
        self.arena = Arena()
        web.count, web.path_count = <int>len(stretches), <int>len(paths)
        web.turn_count = sum([len(given.onward) for given in stretches])
        web.stretches = <Stretch*>self.arena.zeros(web.count * sizeof(Stretch))
        web.firsts = <int32_t*>self.arena.zeros((web.path_count + 1) * sizeof(int32_t))
        web.closed = <uint8_t*>self.arena.zeros(web.path_count)
        cdef int32_t* turns = <int32_t*>self.arena.zeros(web.turn_count * sizeof(int32_t))
        for number in range(web.path_count):
            web.closed[number] = paths[number].closed
        for number in range(web.count):
            stretch = web.stretches + number
            stretch.path, stretch.way, stretch.start, stretch.stop, onward, stretch.is_stub = (
                stretches[number])
            stretch.length, stretch.twin = fabs(stretch.stop - stretch.start), -1
            stretch.rate = costs.get(stretch.path, 1.0)
            stretch.onward, stretch.onward_count = turns, <int32_t>len(onward)
            for k in range(stretch.onward_count):
                turns[k] = onward[k]
            turns += stretch.onward_count
            web.firsts[stretch.path + 1] = number + 1
        for number in range(web.count):
            stretch = web.stretches + number
            if stretch.way < 0:
                twin = number - (web.firsts[stretch.path + 1] - web.firsts[stretch.path]) // 2
                stretch.twin, web.stretches[twin].twin = twin, number
        self.link_backward()

    cdef int link_backward(self) except -1:
        cdef Stretch* stretches = self.web.stretches
        cdef Stretch* following
        cdef int32_t* turns = <int32_t*>self.arena.zeros(self.web.turn_count * sizeof(int32_t))
        cdef int number, k
        for number in range(self.web.count):
            for k in range(stretches[number].onward_count):
                stretches[stretches[number].onward[k]].before_count += 1
        for number in range(self.web.count):
            stretches[number].before = turns
            turns += stretches[number].before_count
            stretches[number].before_count = 0
        for number in range(self.web.count):
            for k in range(stretches[number].onward_count):
                following = stretches + stretches[number].onward[k]
                following.before[following.before_count] = number
                following.before_count += 1
        return 0
