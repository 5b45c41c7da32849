"""Format 2: a level's network, and which format a level is saved in."""

import pickle

import pytest
from pytest import approx

import arcpath
from arcpath import Level, LevelError


@pytest.fixture
def level():
    level = Level()
    level.add_path("main", "polyline", [(0, 0), (40, 0), (100, 0)])
    level.add_path("spur", "polyline", [(40, 0), (70, 40)])
    return level


def saved(level, tmp_path):
    level.save(tmp_path / "a.toml")
    return arcpath.load(tmp_path / "a.toml")


def test_a_level_with_no_table_has_the_default_network(level, tmp_path):
    assert level.network.route("main", "spur").length == approx(40 + 50)
    assert level.network is level.network
    assert saved(level, tmp_path).to_dict()["format"] == 1


def test_the_table_holds_the_keywords_of_network(level, tmp_path):
    level.set_network([(("main", 40), "spur")], two_way=True, costs={"spur": 2})
    loaded = saved(level, tmp_path)
    assert (loaded, loaded.to_dict()["format"]) == (level, 2)
    assert loaded.network.route(("spur", 50), ("main", 100)).length == approx(50 + 60)
    assert pickle.loads(pickle.dumps(loaded)).network.links == loaded.network.links
    level.set_network([])
    assert saved(level, tmp_path).network.route("main", "spur") is None


def test_a_level_goes_back_to_format_1(level, tmp_path):
    level.set_network(snap=1)
    level = saved(level, tmp_path)
    level.update(level.to_dict() | {"network": None})
    level.save(tmp_path / "a.toml")
    assert (tmp_path / "a.toml").read_text().startswith("format = 1\n")


def test_a_pinned_link_follows_its_point(level):
    level.set_network([({"path": "main", "point": 1}, "spur")])
    data = level.to_dict()
    data["paths"]["main"]["points"][0] = [-25, 0]
    level.update(data)
    assert level.network.route("main", "spur").length == approx(65 + 50)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"links": [("main", "spurr")]}, r"network.*nearest name is 'spur'"),
        ({"links": [("main", {"path": "spurr", "point": 0})]}, r"network.*did you mean 'spur'"),
        ({"links": [("main", {"path": "spur", "point": 2})]}, r"links\[0\]\[1\]\.point must be"),
        ({"links": [(("main", 500), "spur")]}, "network.*500"),
        ({"links": [("main",)]}, r"network\.links\[0\] must be two places"),
        ({"links": [("main", 3)]}, r"network\.links\[0\]\[1\] must be like"),
        ({"snap": -1}, r"network\.snap"),
        ({"snapp": 1}, "did you mean 'snap'"),
        ({"lanes": 1, "snap": 1}, "snap does not go with lanes"),
        ({"one_way": ["mian"]}, "did you mean 'main'"),
    ],
)
def test_a_refused_network_changes_nothing(level, keys, message):
    before = level.to_dict()
    with pytest.raises(LevelError, match=message):
        level.set_network(**keys)
    assert level.to_dict() == before
