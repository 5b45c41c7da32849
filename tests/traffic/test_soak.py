"""The first runs of the soak, shortened, with the engine's invariants checked after every step."""

import pytest
import soak


@pytest.mark.filterwarnings("ignore:a body .* wide")
@pytest.mark.parametrize("seed", range(16))
def test_traffic_with_goals_neither_locks_nor_overlaps_nor_jumps(seed):
    result = soak.run(seed, seconds=soak.LONG_STAND + 60, validate=True)
    assert not result.faults, result


@pytest.mark.skipif(not soak.MAPS, reason="without the shared maps, a seed names another run")
@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(170, id="lanes too short to wait in"),
        pytest.param(461, id="trains that crowd a terminus"),
        pytest.param(108, id="a forced move behind a leader"),
        pytest.param(164, id="a bus that needs a whole roundabout"),
        pytest.param(931, id="buses that go round and round"),
        pytest.param(628, id="two buses in a dead end"),
        pytest.param(553, id="a bus that swings across a dead end twice"),
        pytest.param(859, id="a goal on a stop line"),
        pytest.param(756, id="a bus that swings over a stop line"),
        pytest.param(287, id="a leader that waits for a gap beyond a junction"),
        pytest.param(530, id="a jam behind cars that wait for gaps"),
        pytest.param(993, id="a tail a hair short of the end of a tight place"),
        pytest.param(889, id="a way on from a goal that loops back"),
        pytest.param(2584, id="a car that comes round to the merge that it has just left"),
        pytest.param(1080, id="a car that drives part of the way into a bus's swing"),
        pytest.param(2572, id="cars that circle a roundabout in front of a bus"),
        pytest.param(96, id="a light that changes for a leader"),
        pytest.param(440, id="a bus that lacks room, with a queue standing in its swing"),
    ],
)
def test_the_hardest_runs_have_no_fault(seed):
    result = soak.run(seed)
    assert not result.faults, result


@pytest.mark.filterwarnings("ignore:a body .* wide")
@pytest.mark.parametrize(
    "name", ["tiny_roundabout", "montlake_roundabout", "bristol_sausage_links"]
)
def test_traffic_with_goals_flows_for_an_hour_on_a_real_map(data, name):
    result = soak.run(2, 3600, file=data / "geo" / f"{name}.osm")
    assert not result.faults and result.trips > 100, result
