"""Starting from a blank map: routes, rails, shapes, waves and lights."""

import threading

import numpy as np
import pytest
from arcpath.viewer.editor.commands import _jobs
from arcpath.viewer.editor.state import _edits
from arcpath.viewer.editor.state._document import open_document
from headless_editor import HeadlessEditor, editing, line, one_path
from pytest import approx

import arcpath
from arcpath.curves.fitting._noise import suggested_deviation

MAP = '<map width="20" height="10" tilewidth="32" tileheight="32"><objectgroup/></map>'
WIDE = {"channels": {"width": 8}}
CROSS = {"high": line((-100, 0), (200, 0), **WIDE)} | {
    name: line((x, -80), (x, 80), **WIDE) for name, x in [("mill", 0), ("kiln", 100)]
}


def test_a_blank_map_gets_a_route_and_a_wave_and_is_offered_again(tmp_path):
    (file := tmp_path / "map.tmx").write_text(MAP)
    editor = HeadlessEditor(open_document(file, arcpath.load))
    editor.click((-80, 0), (0, 30), (80, 0))
    assert editor.state.data.keys() == {"format", "y_down", "background", "paths"}
    assert editor.path.channels == ()
    editor.do("Wave")
    editor.click((80, 0))
    with pytest.raises(ValueError, match="cannot be reached"):
        editor.click((-80, 0))
    editor.do("Wave")
    editor.click((-80, 0), (80, 0))
    editor.file_manager.save()
    (traffic := arcpath.load(tmp_path / "map.toml").make_traffic()).update(2.5)
    assert (traffic.distances > 0).tolist() == [True] * 3 + [False] * 7
    again = HeadlessEditor(open_document(file, arcpath.load))
    again.prompts.confirm()
    assert (again.document.file.name, len(again.state.paths)) == ("map.toml", 1)


def test_a_map_as_the_background_turns_y_down(tmp_path):
    (tmp_path / "map.tmx").write_text(MAP)
    (editor := editing(tmp_path)).set_background("map.tmx")
    top, bottom = editor.viewpoint.on_screen([(0, 0), (0, 10)])
    assert (editor.level.y_down, top[1] > bottom[1]) == (True, True)


def test_a_rail_over_streets_has_a_camera_and_no_lanes(tmp_path):
    editor = editing(tmp_path, paths=CROSS, network={"lanes": 1})
    editor.do("Rail")
    editor.click((-50, 50), (150, 50))
    assert editor.level.make_cameras()["camera"].path is editor.level.paths["rail"]
    assert len(editor.level.network.junctions) == 2


@pytest.mark.parametrize(("side", "sign"), [("right", 1), ("left", -1)])
def test_a_circle_on_streets_is_a_roundabout(tmp_path, side, sign):
    editor = editing(tmp_path, paths=CROSS, network={"lanes": 1, "side": side})
    editor.do("Circle")
    editor.drag((0, 0), (30, 0))
    assert editor.state.data["network"]["one_way"] == ["path"]
    assert np.hypot(*editor.path.sample(99).T) == approx(30, rel=2e-3)
    arms = {name: it for name, it in editor.level.paths.items() if name not in ("path", "kiln")}
    assert sorted(it.length for it in arms.values()) == approx([50, 50, 70, 170], abs=0.1)
    assert sign * editor.path.curvature(1) > 0


def test_a_rectangle_a_helix_and_a_loop(tmp_path):
    editor = HeadlessEditor(open_document(tmp_path / "a.toml", arcpath.load), dim=3)
    editor.do("Route", "Rectangle")
    editor.drag((0, 0, 0), (30, 0, 20))
    assert (editor.path.length, len(editor.table["points"])) == (approx(100), 4)
    editor.do("Helix")
    editor.drag((0, 0, 0), (20, 0, 0))
    assert editor.path.length == approx(3 * np.hypot(40 * np.pi, 10), rel=5e-3)
    editor.do("Loop")
    editor.drag((-40, 0, 40), (40, 0, 40))
    frame = editor.path.frame(editor.path.length / 2)
    assert (frame.position[1], frame.up[1]) == approx((40, -1), abs=0.05)


def test_lights_go_up_and_down_by_clicking(tmp_path):
    editor = editing(tmp_path, paths=CROSS, network={"lanes": 1, "lights": [{"green": 5}]})
    editor.do("Lights")
    editor.click((1, 1))
    assert editor.state.data["network"]["lights"] == [{"green": 5, "at": [100, 0]}]
    editor.click((1, 1), (99, 0))
    assert editor.state.data["network"]["lights"] == [{"at": [0, 0]}]


def test_more_lanes_widen_the_road(tmp_path):
    editor = editing(tmp_path, paths=CROSS, network={"lanes": 1})
    _edits.set_lanes(editor.state, ["high"], [2])
    lanes = editor.level.network.paths
    widths = [lanes[f"{it}"].channel("width", 1) for it in ("high/0/forward2", "mill/0/back")]
    assert widths == approx([4, 4])


def test_simplify_goes_by_the_noise(tmp_path):
    x = np.linspace(0, 1500, 1500)
    points = np.c_[x, 100 * np.sin(x / 200)] + np.random.default_rng(0).normal(0, 0.3, (1500, 2))
    editor = one_path(tmp_path, points=points)
    deviation = suggested_deviation(editor.path)
    editor.do("Simplify")
    assert f"within {deviation:g} " in editor.prompts.notice
    assert len(editor.state.shape.nodes) < 50


def test_a_slow_scene_is_built_while_editing_goes_on(tmp_path):
    editor = editing(tmp_path, paths=CROSS, network={"lanes": 1})
    state = editor.state
    state.build_report.seconds = 9
    for name in "mill", "kiln":
        state.select(name)
        editor.do("Delete")
        assert state.simulation.level.paths.keys() == state.simulation.paths.keys()
    state.collect_scene(wait=True)
    assert (list(state.simulation.paths), state.is_scene_behind) == (["high"], False)


def test_a_slow_change_of_streets_keeps_the_cars_and_postpones_a_save(tmp_path, monkeypatch):
    cars = {"count": 4, "speed": 10, "length": 4}
    editor = editing(tmp_path, paths=CROSS, network={"lanes": 1}, traffic=[cars])
    editor.file_manager.save()
    state, traffic, may_end = editor.state, editor.state.simulation.traffic, threading.Event()
    monkeypatch.setattr(_jobs.Job, "wait_briefly", lambda _: False)
    monkeypatch.setattr(arcpath.Traffic, "_rehearse", lambda *_: may_end.wait())
    state.select("kiln")
    editor.do("Delete")
    editor.file_manager.save()
    assert "kiln" in state.simulation.paths and "kiln" in arcpath.load(state.document.file).paths
    with pytest.raises(ValueError, match="still being rebuilt"):
        editor.toggle_driving()
    may_end.set()
    state.collect_scene(wait=True)
    editor.advance()
    assert state.simulation.traffic is traffic and "kiln/0/forward" not in traffic.network.paths
    assert "kiln" not in arcpath.load(state.document.file).paths


def test_the_wheel_takes_a_vehicle_that_is_on_no_lane(tmp_path):
    editor = editing(tmp_path, paths=CROSS, network={"lanes": 1}, vehicles=[{"path": "high"}])
    editor.do("Drive")
    assert editor.state.simulation.player.car.contact.path.startswith("high/")
