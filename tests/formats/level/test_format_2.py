"""The keys that format 2 adds to a path, and which format a level is saved in."""

import pytest
from pytest import approx

import arcpath
from arcpath import Level, LevelError

BEND = [(0, 0), (50, 0), (100, 50)]


@pytest.fixture
def saved(tmp_path):
    """Gives the path as it comes back from a file, and the file's format."""

    def save(kind, points, **keys):
        level = Level()
        level.add_path("a", kind, points, **keys)
        level.save(tmp_path / "a.toml")
        loaded = arcpath.load(tmp_path / "a.toml")
        assert loaded == level
        return loaded.paths["a"], int((tmp_path / "a.toml").read_text().split()[2])

    return save


def test_steps(saved):
    limits = arcpath.steps({0: 30, 12.5: 50})
    path, version = saved("polyline", BEND, channels={"speed_limit": limits})
    assert (path.channel("speed_limit", [12.4, 12.5, 90]).tolist(), version) == ([30, 50, 50], 2)


@pytest.mark.parametrize("kind", ["catmull_rom", "natural", "cardinal"])
def test_end_tangents_with_a_free_end(saved, kind):
    path, version = saved(kind, BEND, end_tangents=((0, 9), None))
    assert (path.tangent(0), version) == (approx((0, 1), abs=1e-3), 2)


def test_what_format_1_could_hold_is_saved_as_format_1(saved):
    assert saved("cardinal", BEND, end_tangents=[(0, 9), (9, 0)], roll={0: 1})[1] == 1


@pytest.mark.parametrize(
    ("channel", "message"),
    [
        ({"steps": 3}, r"width\.steps must be a table"),
        ({"steps": {"far": 3}}, "must be distances"),
        ({"steps": {"0": 3}, "5": 1}, r"width\.5 is not a key"),
        ({"steps": {"0": [1, 2]}}, "width must hold single numbers"),
        ({"steps": {}}, r"paths\.a.*empty"),
    ],
)
def test_faults_in_steps(channel, message):
    with pytest.raises(LevelError, match=message):
        Level().add_path("a", "polyline", BEND, channels={"width": channel})
