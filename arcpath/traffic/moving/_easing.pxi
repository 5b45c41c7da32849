"""Advances the eases of bodies that have been moved.

An agent is at its new place at once, and holds no other. So a solid body that would touch another
on its way there jumps the rest of the way, and bodies never overlap.
"""

from libc.math cimport ceil

from arcpath.core.base.algebra._vec cimport Vec2, clamp, norm, sub, vec3
from arcpath.traffic.conflicts._boxes cimport GroundBox, boxes_touch
from arcpath.traffic.conflicts._envelope cimport rigid_length
from arcpath.traffic.state._manoeuvres cimport Manoeuvres
from arcpath.traffic.state._obstacles cimport LaneSegment
from arcpath.traffic.state._visits cimport front_along, joint_class
from arcpath.traffic.state._world cimport NONE, AgentState, Visit, World

cdef enum:
    MAX_CARRIAGES = 64   # the most boxes that stand for a long body


cdef inline int carriage_count(const AgentState* agent) noexcept nogil:
    return <int>clamp(ceil(2 * agent.length / rigid_length(agent.length, agent.width) - 1), 1,
                      MAX_CARRIAGES)


cdef GroundBox shown_carriage(const World* world, int row, int number) noexcept nogil:
    """Return one of the overlapping boxes that cover a body, which for most is the only one."""
    cdef const AgentState* agent = world.agents + row
    cdef double span = agent.length - rigid_length(agent.length, agent.width)
    return shown_box(world, row, span * (<double>number / max(carriage_count(agent) - 1, 1) - 0.5))


cdef bint bodies_touch(const World* world, int row, int other) noexcept nogil:
    cdef double headroom = world.classes[joint_class(world, world.agents + row,
                                                     world.agents + other)].envelope.headroom
    cdef GroundBox own, others
    cdef int i, j
    for i in range(carriage_count(world.agents + row)):
        own = shown_carriage(world, row, i)
        for j in range(carriage_count(world.agents + other)):
            others = shown_carriage(world, other, j)
            if boxes_touch(&own, &others, headroom):
                return True
    return False


cdef bint touches_a_body_in_place(World* world, int row) noexcept nogil:
    """Return whether an easing body touches one that is shown on the edges that it visits."""
    cdef const AgentState* agent = world.agents + row
    cdef Vec2 centre = Vec2(world.manoeuvres[row].shown_at.x, world.manoeuvres[row].shown_at.y)
    cdef SegmentWalk walk = segments_around(world.grid, centre, centre,
                                            (agent.length + agent.width) / 2)
    cdef LaneSegment* segment = next_segment(world, &walk)
    cdef const Visit* visit
    cdef int number
    world.next_mark += 1
    while segment:
        number = last_body_before(world, segment.edge, end_of_segment(segment), &segment.hint)
        while number != NONE and front_along(world, world.visits + number) >= segment.along:
            visit, number = world.visits + number, world.visits[number].behind
            if visit.row != row and world.agents[visit.row].mark != world.next_mark - 1:
                world.agents[visit.row].mark = world.next_mark - 1
                if bodies_touch(world, row, visit.row):
                    return True
        segment = next_segment(world, &walk)
    return False


cdef bint touches_an_easing_body(const World* world, int row, int other) noexcept nogil:
    """Return whether an easing body touches any in the list of those that starts at `other`."""
    cdef double size = world.agents[row].length + world.agents[row].width
    while other != NONE:
        if other != row and norm(sub(world.manoeuvres[row].shown_at,
                                     world.manoeuvres[other].shown_at)) < (
                size + world.agents[other].length + world.agents[other].width) / 2 and bodies_touch(
                    world, row, other):
            return True
        other = world.manoeuvres[other].next_easing
    return False


cdef void end_obstructed_eases(World* world) noexcept nogil:
    """End each ease whose body touches another. A body that jumps may then touch a third."""
    cdef GroundBox box
    cdef int row, first = NONE
    cdef bint has_jumped = True
    for row in range(world.count if world.has_easing and world.has_solids else 0):
        if (world.agents[row].is_displaced and world.agents[row].length > 0
                and world.manoeuvres[row].ease.duration > 0):
            box = shown_box(world, row, 0.0)
            world.manoeuvres[row].shown_at = vec3(box.centre.x, box.centre.y, box.low)
            world.manoeuvres[row].next_easing, first = first, row
    while has_jumped:
        row, has_jumped = first, False
        while row != NONE:
            if world.manoeuvres[row].ease.duration > 0 and (
                    touches_a_body_in_place(world, row)
                    or touches_an_easing_body(world, row, first)):
                end_lane_change(world, row)
                end_ease(world, row)
                has_jumped = True
            row = world.manoeuvres[row].next_easing


cdef void advance_easing(World* world, double time) noexcept nogil:
    cdef Manoeuvres* own
    cdef int row, count = world.count if world.has_easing else 0
    world.has_easing = False
    for row in range(count):
        if not world.agents[row].is_displaced:
            continue
        own = world.manoeuvres + row
        own.ease.elapsed += time
        if own.ease.elapsed >= own.ease.duration * (1 - 1e-9):
            own.ease.duration = 0.0
        note_displacement(world, row)
