"""The state that all the kernels of traffic share. docs/internals/traffic-engine.md explains it.

Every distance of an agent is a reading of its own odometer, and its front is the present reading. A
ghost only has an edge. A solid agent has a list of visits, one for each edge from behind its tail
to the end of its reservation. It drives only as far as its permission, which is the part of the
reservation that no earlier one crosses. Three rules keep solid agents apart, whatever the step:

- Each visit is in its edge's queue, and no front moves to within a gap of the tail ahead of it.
- Two permissions cover foe zones only if the ground that the two bodies sweep does not meet.
- On single track, the reservations of oncoming agents do not overlap.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t, uint64_t, uint8_t

from arcpath.motion.lanes._cell cimport Cell
from arcpath.network._graph cimport Edge, EdgePositions
from arcpath.network._search cimport Heap
from arcpath.traffic.conflicts._geometry cimport EdgeGeometry
from arcpath.traffic.conflicts._zones cimport QueueSpacing, SizeClass
from arcpath.traffic.neighbours._table cimport SpanTable
from arcpath.traffic.state._manoeuvres cimport Manoeuvres
from arcpath.traffic.state._obstacles cimport Obstacle, ObstacleOnLane, SegmentGrid

cdef enum:
    NONE = -1
    MAX_HISTORY = 14
    MAX_CLASSES = 64                # A set of size classes is the bits of one word.
    MAX_DETOUR_TURNS = 4
    MAX_VISITS = 512                # the most visits that an agent gains in one operation
    SPARE_VISITS = 4 * MAX_VISITS   # how many must be free before an agent is stepped or placed

# Pickles hold these numbers, so their order must not change.
cdef enum AgentStatus:
    GOING
    STANDING   # a ghost that may not go on, or a solid agent that does not want to
    FINISHED
    LOOPING    # at its end, and waiting for room at an entry

# One solid agent's use of one edge. It is a node of two doubly linked lists: the edge's queue, and
# the agent's visits. Each link is an index into World.visits, or NONE.
ctypedef struct Visit:
    double origin        # the agent's odometer at the edge's start
    int32_t edge
    int32_t row          # the agent's row
    int32_t ahead        # the neighbours in the edge's queue
    int32_t behind
    int32_t earlier      # the neighbours in the agent's list; `later` also links the free list
    int32_t later

# Why an agent was last refused the way that it asked for.
cdef enum Refusal:
    NOT_REFUSED
    SHUT_IN        # A red signal or a block, which only the game can lift, is in the way.
    RED_LIGHT
    QUEUED         # An agent ahead of it in its own queue must go first.
    NO_ROOM        # It could not be sure of standing clear beyond the passage.
    OBSTRUCTED     # An agent that may not move on stands across the way, or comes the other way.
    CLOSES_RING    # It would take the last free place of a ring of waiting.
    BLOCKS_RING    # The same, where an agent on the ring stands across the way of another.
    GIVING_WAY     # It defers to an older request, or to an agent on a major road.
    TOO_CLOSE      # It could not yet fall in gently behind a new leader.
    LOCKS_RING     # As BLOCKS_RING, with no fork on the ring, so that nothing could open it again.
    NO_GAP         # It must change lane here, and an agent in the other lane leaves it no room.

# What an agent may disregard, once gridlock has been found. Each level includes those before it.
cdef enum Insistence:
    COURTEOUS
    DETOURING          # It keeps to a detour that it was sent on.
    IGNORES_COURTESY
    IGNORES_RINGS
    IGNORES_ROOM
    IGNORES_BLOCKING   # It may stand across the way of an agent that it waits for.
    CREEPING           # It takes as much of its passage as it can get.

# Turns that replace an agent's own choices in its next passage.
ctypedef struct Detour:
    int32_t count
    int32_t steps[MAX_DETOUR_TURNS]   # how many edges past its last visit each turn lies
    int32_t edges[MAX_DETOUR_TURNS]

# What a refused agent leaves on an edge, so that those who have waited less keep off it.
ctypedef struct Request:
    double priority_time
    double requesting_since   # This breaks ties, since many agents inherit one priority time.
    double expiry_time
    double start   # the distance into the edge from which they keep off
    int64_t id
    int32_t row

# What an agent that has waited very long leaves on an edge, so that nobody adds to its jam there.
ctypedef struct Gate:
    double since   # the agent's `gating_since`; the gate opens when that changes
    int64_t id
    int32_t row

# What timed lights show to those who would enter a path. CLOSING is an amber that has run its time,
# and lasts only until the agents that are too close to stop have crossed the line.
cdef enum Light:
    UNLIT
    GREEN
    AMBER
    CLOSING
    RED

cdef enum Signal:
    SIGNAL_GO
    SIGNAL_STOP
    SIGNAL_AMBER   # An agent that cannot stop gently goes on.

# The timed lights of one junction. Its phases take turns, and each is a group of paths.
ctypedef struct LightCycle:
    double green_seconds
    double amber_seconds
    double change_time
    int32_t light         # the Light of the present phase
    int32_t phase         # an index into World.phase_starts
    int32_t first_phase
    int32_t phase_stop

# What every step reads comes first, and then what a ghost needs, to share cache lines. A name that
# ends in `_at`, `_to`, `_from` or `_limit` is an odometer reading; `_time` or `_since` is a time.
ctypedef struct AgentState:
    double length             # 0 for a ghost
    int32_t status            # an AgentStatus
    int32_t size_class
    double speed              # its real speed; World.speeds has the one that it wants
    double braking
    double stop_factor        # 1 / (2 braking), which times speed^2 is its stopping distance
    double top_speed          # the greatest speed that it has wanted
    double acceleration
    double speed_cap          # the speed that the road under its body allows
    double yield_speed        # a limit for the next step alone, as an obstacle sets; or infinity
    double permitted_to       # the end of its permission, which its front never passes
    double hold_at            # `stop_at`, or the line of a red light if that comes first
    double leader_limit       # a cached lower bound on how far its leaders let its front go
    double leader_stop        # the same, for where it may come to rest if they brake gently
    double braking_bound      # the most that speed^2 + 2 braking front may be; see _look_ahead.pxi
    double review_at          # where `hold_at`, `speed_cap` and `braking_bound` expire
    double gap                # that of its size class
    double pulled_to          # An agent behind it needs it to reserve this far.
    double retry_time         # It does not try to reserve, or to re-enter, before this.
    double close_up_end_time  # Until this time it keeps only the least safe gap to its leaders.
    double origin             # its odometer at the start of `edge`
    double offset
    int32_t first_visit       # the ends of its list of visits; all three are NONE for a ghost
    int32_t front_visit       # the visit that its front is on
    int32_t last_visit
    int32_t edge              # the edge that its front is on
    int32_t next_marker       # an index into World.markers
    int32_t goal              # an index into World.goals, or NONE if it roams
    uint8_t loops             # whether it comes back in at an entry after it ends
    uint8_t is_displaced      # whether its body is shown off its place; see _displacement.pxi
    uint8_t overtakes         # whether the user lets it change lane
    uint8_t changes_lane      # whether it can too, which needs neighbours and a rigid body
    uint8_t is_changing_lane
    uint8_t is_shortening     # a guard against recursion in `hold_back_followers`
    uint8_t has_acceleration  # whether the user gave `acceleration`
    uint8_t has_braking       # whether the user gave `braking`
    double goal_from          # Its goal counts only from here on.
    int64_t id
    uint64_t seed
    uint32_t edges_passed     # the index of its next random choice
    int32_t history_count
    int32_t history[MAX_HISTORY]   # the edges that it has left behind, the latest first
    double width
    double lateral            # the sideways acceleration that it keeps to, or 0 for no limit
    double reserved_to        # the end of its reservation
    double stop_at            # the next marker or goal at which it must stand, or infinity
    double clear_at           # where it is clear of the last passage that it reserved
    double promised_to        # Others count on its getting this far, whatever the lights do.
    double requesting_since   # when it was first refused its next passage, or infinity
    double requested_time     # the same, for the last passage that it reserved
    double priority_time      # the earliest `requesting_since` of any agent that waits for it
    double ring_since         # when it found itself in a ring of waiting, or infinity
    double detour_time        # when it last took a detour
    double gating_since       # when it began to shut gates, or infinity
    double held_until_time    # Until then it yields to something that may not move on.
    double obstacle_until_time   # the same, counting only obstacles and not waits for a gap
    double start_along        # how far into `start_edge` it was first placed
    int64_t blocker           # the id of the agent because of which it was last refused, or NONE
    int64_t ticket            # the order in which the part beyond its permission was reserved
    int64_t mark              # scratch, for walks along chains of waiting
    double searched_to        # scratch: the most that a search with that mark has asked of it
    Detour detour
    int32_t blocker_row       # the row of `blocker`, or NONE
    int32_t refusal           # a Refusal
    int32_t insistence        # an Insistence
    int32_t recoveries        # the attempts to free it from gridlock since it last got its way
    int32_t detour_streak     # how many detours it has taken, each soon after the one before
    int32_t start_edge
    # This makes the size an odd number of cache lines. What every step reads then fills three, and
    # the agents spread over all the sets of the cache.
    uint8_t padding[72]

# A cache of the cubic piece of the path that an agent's middle is on.
ctypedef struct PieceCursor:
    const double* piece   # the piece's coefficients
    double high           # The cursor is valid while the front is less than this.
    double zero           # the front at which the middle is at the piece's start

# What it takes to move a PieceCursor on to the next piece of the same edge.
ctypedef struct EdgeCursor:
    const double* key   # the distance on the path at which the piece starts, in the path's table
    double base         # the front at which the middle would be at distance 0 on the path
    double low          # the fronts between which the middle is on the edge
    double high
    int way             # the edge's: 1 with the path, or -1 against it

# The piece of its path on which an edge starts. Both are NULL until they are first needed.
ctypedef struct FirstPiece:
    const double* piece
    const double* key

ctypedef struct EdgeMarker:
    double along     # the distance into its edge
    double seconds   # how long an agent stands there
    int64_t code     # the code of its event

# A part of a path that may slow an agent.
ctypedef struct SlowPart:
    double start
    double stop
    double limit    # the speed limit, or infinity
    double curvature
    double corner   # the distance between the unit tangents before and after a corner

# A destination, which any number of agents share.
ctypedef struct Goal:
    EdgePositions positions   # where it lies on each edge that reaches it
    double distance           # its distance on its path
    uint16_t* choices         # for each edge, the index of the onward edge to take, or NO_CHOICE
    SpanTable lane_changes    # those that its routes may make; most goals have none
    double* costs             # with lane changes, the cost from the end of each edge; else NULL
    bint is_planned           # whether `choices` and `costs` have been filled in

# The events of the present update.
ctypedef struct TrafficLog:
    int64_t* ids
    int32_t* codes
    int count
    int capacity
    int64_t skipped    # the number of events that did not fit
    int marker_count   # The codes of the other kinds of event follow those of the markers.

ctypedef struct World:
    EdgeGeometry geometry
    const Edge* edges
    double now            # the time that solid agents and lights have been stepped to
    double headway        # the time gap to a leader, which is Krauss's reaction time
    # These have one item for each agent, by row.
    AgentState* agents
    double* fronts
    double* next_events   # the front at which the agent next has more to do than to move
    double* speeds        # the speeds that the agents want
    double* waits         # the seconds of standing left
    PieceCursor* piece_cursors
    EdgeCursor* edge_cursors
    Cell* cells           # the cache for moving a ghost that has an offset
    Manoeuvres* manoeuvres
    int count
    # These have one item for each edge.
    int32_t* queue_backs      # the visit at the back of the edge's queue, or NONE
    Request* requests
    Gate* gates
    FirstPiece* first_pieces
    double* exit_margins      # the greatest of any size class; a visit lasts that much longer
    int32_t* switches         # the index of the onward edge that a switch selects, or NONE
    uint8_t* leads_to_block   # whether every route from the edge ends at a blocked path
    # These five have one item for each path.
    uint8_t* weaves                   # whether it only cuts across to another lane
    uint8_t* blocked
    uint8_t* signals                  # each a Signal
    uint8_t* lights                   # each a Light
    const double* priorities          # NULL if all are 0
    LightCycle* cycles
    const int32_t* phase_starts       # each phase's first item in `phase_paths`, and then the count
    const int32_t* phase_paths
    int cycle_count
    double next_light_change
    const int32_t* first_markers      # each edge's first marker, and then the count
    const EdgeMarker* markers
    const int32_t* first_slow_parts   # each path's first slow part, and the count; NULL if none
    const SlowPart* slow_parts
    const int32_t* entries            # the edges that no edge leads to, other than stubs
    int entry_count
    bint is_belt              # whether both the headway and the gap are 0
    const Obstacle* obstacles
    int obstacle_count
    SegmentGrid* grid         # NULL until it is first needed
    # These are set once there is an agent that overtakes, if any lanes are neighbours.
    SpanTable* span_tables    # one for each size class, filled in for those that overtake
    const double* neighbour_distances   # for each edge, how far its farthest neighbour is, or 0
    int kerb_side             # 1 for the left, or -1 for the right
    ObstacleOnLane* lane_obstacles
    int32_t* first_lane_obstacles   # for each edge, the head of its list of those, or NONE
    int lane_obstacle_count   # more than the capacity if some did not fit
    int lane_obstacle_capacity
    bint has_easing           # whether any agent may be easing or changing its offset
    bint has_poor_turns       # whether any path is a stub, weaves, or has ever been blocked
    bint has_stops
    bint has_solids           # This and `has_ghosts` stay true after such agents are removed.
    bint has_ghosts
    Goal* goals
    Heap* heap                # scratch space for planning a goal
    double* costs
    Visit* visits             # the pool of all visits, in use or free
    int first_free_visit
    int free_visit_count
    int min_free_visits       # The reservation being extended stops when fewer than this are free.
    SizeClass* classes
    uint8_t* joint_classes       # for each pair of classes, the smallest that holds both
    uint64_t* related_classes    # for each class, its joint classes with all that have agents
    const QueueSpacing* only_spacings   # those of the one class, or NULL if there are several
    double top_speed             # These two bound every solid agent so far, and so the searches
    double longest_stop          # for those that approach a junction.
    double longest_body          # of any size class
    int64_t next_ticket
    int64_t next_mark
    int64_t detour_count         # how many passages have been reserved by a detour
    int64_t gridlock_refusals    # how many places among mixed sizes were refused as gridlock
    TrafficLog log


cdef inline double visit_end(const World* world, const Visit* visit) noexcept nogil:
    """Return the agent's odometer at the end of a visit's edge."""
    return visit.origin + world.edges[visit.edge].length


cdef inline void log_event(World* world, const AgentState* agent, int code) noexcept nogil:
    cdef TrafficLog* log = &world.log
    if log.count == log.capacity:
        log.skipped += 1
    else:
        log.ids[log.count], log.codes[log.count] = agent.id, code
        log.count += 1


cdef inline void push_history(AgentState* agent, int edge) noexcept nogil:
    """Record an edge that the agent has left, forgetting the oldest if the history is full."""
    cdef int k
    for k in range(MAX_HISTORY - 1, 0, -1):
        agent.history[k] = agent.history[k - 1]
    agent.history[0], agent.history_count = edge, min(agent.history_count + 1, MAX_HISTORY)


cdef inline void set_blocker(World* world, AgentState* agent, Refusal refusal,
                             int blocker) noexcept nogil:
    """Record why an agent cannot go on, and the row of the agent to blame, which may be NONE."""
    agent.refusal, agent.blocker_row = refusal, blocker
    agent.blocker = NONE if blocker == NONE else world.agents[blocker].id


cdef inline void stop_requesting(AgentState* agent) noexcept nogil:
    agent.requesting_since = agent.priority_time = agent.ring_since = agent.gating_since = INFINITY
    agent.refusal, agent.insistence = NOT_REFUSED, COURTEOUS
    agent.blocker = agent.blocker_row = NONE
    agent.recoveries = agent.detour.count = 0


cdef inline double stopping_point(const World* world, int row) noexcept nogil:
    """Return where an agent's front would come to rest, if it braked now as it normally does."""
    cdef const AgentState* agent = world.agents + row
    return world.fronts[row] + agent.speed * agent.speed * agent.stop_factor


cdef inline void invalidate(World* world, int row) noexcept nogil:
    """Discard all that is cached about the road ahead of an agent, so its next step redoes it."""
    cdef AgentState* agent = world.agents + row
    world.next_events[row] = agent.leader_limit = agent.review_at = -INFINITY
