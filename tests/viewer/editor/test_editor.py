"""The editor's commands and gestures, with no window."""

import contextlib
import os
import pathlib
import random
import shutil
from functools import partial

import numpy as np
import pytest
from arcpath.viewer.editor._document import ChangedOnDiskError, Document, open_document
from arcpath.viewer.editor._gestures import Gestures
from arcpath.viewer.editor._shape import KINDS, ROLL, WIDTH
from arcpath.viewer.editor._workbench import Workbench
from arcpath.viewer.scene._views import make_view
from hypothesis import given, settings
from PIL import Image
from pytest import approx
from reference import KNOT, TRACK, circle, norms
from strategies import seeds
from test_level import FROZEN, comments
from test_viewer import SAMPLES

import arcpath


class Hands:
    """Works the editor by places in the world."""

    def __init__(self, document, camera="top", dim=2):
        self.document, self.bench = document, Workbench(document, dim)
        self.view = make_view(self.bench.simulation, camera, np.array([1280.0, 720.0]))
        self.gestures = Gestures(self.bench, lambda: self.view)

    def drag(self, *places, shift=False, **held):
        first, *rest = self.view.to_screen(np.array(places, float))
        self.gestures.press(*first, shift)
        for place in rest:
            self.gestures.drag(*place, **held)
        self.gestures.release()

    @property
    def path(self):
        return self.document.level.paths[self.bench.name]

    @property
    def table(self):
        return self.document.data["paths"][self.bench.name]


@pytest.fixture
def hands(tmp_path):
    def make(kind="natural", points=TRACK, camera="top", **keys):
        level = arcpath.Level()
        level.add_path("a", kind, points, **keys)
        return Hands(Document(level, tmp_path / "a.toml"), camera)

    return make


def random_action(hands, rng):
    bench = hands.bench
    points = [node.point for node in bench.shape.nodes] if bench.active else [[0, 0]]

    def gesture():
        bench.tool = rng.choice(["draw", "draw", "select", "marker", "freehand"])
        starts = [
            hands.view.to_screen(np.array(rng.choice(points), float)),
            (rng.uniform(0, 1280), rng.uniform(0, 720)),
        ]
        if bench.active in bench.simulation.paths:
            starts.append(
                hands.view.to_screen(np.array(hands.path.point(rng.random() * hands.path.length)))
            )
        hands.gestures.press(*rng.choice(starts), rng.random() < 0.2)
        for _ in range(rng.choice([0, 3])):
            hands.gestures.drag(
                rng.uniform(0, 1280), rng.uniform(0, 720), rng.random() < 0.2, rng.random() < 0.2
            )
        hands.gestures.release()

    return rng.choice(
        [
            *[gesture] * 6,
            *(
                bench.delete,
                bench.duplicate,
                bench.toggle_closed,
                bench.reverse,
                bench.split,
                bench.join,
            ),
            *(bench.undo, bench.redo, bench.new_path, bench.delete_path, bench.select_all),
            *[
                partial(
                    bench.select, bench.active, [rng.randrange(len(points))] * bool(bench.active)
                )
            ]
            * 2,
            *[partial(bench.select, rng.choice([*bench.paths] or [None]))] * 3,
            partial(bench.set_kind, rng.choice(KINDS)),
            partial(bench.rename, rng.choice(["a", "é b", "track"])),
            partial(bench.rename_marker, rng.choice(["start", "m"])),
            partial(bench.nudge, np.array([0.1, 1, -2])),
            partial(bench.set_value, rng.choice([ROLL, WIDTH]), rng.random()),
            partial(bench.set_traffic, count=rng.randint(1, 9), speed=rng.random()),
        ]
    )


@settings(max_examples=100)
@given(seeds)
def test_any_run_of_commands_saves_exactly_and_undoes_completely(tmp_path_factory, seed):
    rng, file = random.Random(seed), tmp_path_factory.mktemp("edit") / "a.toml"
    shutil.copy(rng.choice([FROZEN, FROZEN, FROZEN, *SAMPLES]), file)
    document = open_document(file, arcpath.load)
    hands, original = Hands(document), arcpath.load(file).to_dict()
    for _ in range(30):
        with contextlib.suppress(ValueError):
            random_action(hands, rng)()
        assert not document.problem
    document.save()
    final = document.data
    assert arcpath.load(file).to_dict() == final
    while document.undo():
        pass
    assert document.data == document.level.to_dict() == original
    while document.redo():
        assert not document.problem
    assert any(state == final for state in [document.data, *document._undo])


def test_drawing_from_nothing(tmp_path):
    hands = Hands(open_document(tmp_path / "new.toml", arcpath.load))
    hands.drag((0, 0))
    assert hands.path.length == 0
    hands.drag((60, 0))
    hands.drag((60, 30), (60, 45))
    assert hands.gestures.hit(*hands.view.to_screen(np.zeros(2))).action == "close"
    hands.drag((0, 0))
    assert (hands.table["points"], hands.path.closed) == ([[0, 0], [60, 0], [60, 45]], True)
    assert len(hands.bench.simulation.lead.fleet) == 4
    assert [hands.document.undo() for _ in range(5)] == [True] * 4 + [False]


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("share", [0.2, 0.9])
def test_inserting_on_a_bezier_keeps_its_shape_and_its_markers(hands, closed, share):
    editor = hands(closed=closed, channels={"width": [1, 2, 3, 4]}, markers={"m": {"point": 2}})
    before = editor.path
    editor.bench.set_kind("bezier")
    editor.drag(before.point(share * before.length))
    assert len(editor.bench.shape.nodes) == len(editor.table["channels"]["width"]) == 5
    assert editor.path.sample(99) == approx(before.sample(99), abs=2 * before.tolerance)
    assert editor.document.level.markers("a")["m"] == approx(before.point_distances[2])


@pytest.mark.parametrize(
    ("mode", "partner"), [("mirrored", (100, -60)), ("aligned", (100, -30)), ("broken", (70, 0))]
)
def test_handle_modes(hands, mode, partner):
    editor = hands("bezier", [(0, 0), (30, 0), (70, 0), (100, 0), (130, 0), (170, 50), (200, 50)])
    editor.drag((100, 0))
    editor.bench.set_handle_mode(mode)
    editor.drag((130, 0), (120, 30), (100, 60))
    assert editor.table["points"][2:5] == approx(np.array([partner, (100, 0), (100, 60)]))


def test_box_select_nudge_snap_and_delete(hands):
    editor = hands(markers={"m": {"point": 2}})
    editor.drag((250, -20), (400, 280), shift=True)
    assert editor.bench.selected == {1, 2}
    editor.bench.nudge(np.array([1.0, 0, 0]))
    editor.bench.snap = True
    editor.drag((301, 40), (343, 78))
    assert editor.table["points"] == [[0, 0], [340, 80], [420, 300], [90, 300]]
    editor.bench.delete()
    assert (editor.table["points"], editor.table["markers"]) == (
        [[0, 0], [90, 300]],
        {"m": {"point": 1}},
    )


@pytest.mark.parametrize("kind", ["natural", "bezier", "hermite"])
@pytest.mark.parametrize("closed", [False, True])
def test_reversing_keeps_the_road(hands, kind, closed):
    extras = {"roll": {0: 0, 20: 1}, "channels": {"width_left": [1, 2, 3, 4, 5]}}
    editor = hands(
        points=KNOT, closed=closed, markers={"a": 7, "b": {"point": 1, "distance": 2}}, **extras
    )
    editor.bench.set_kind(kind)
    before, markers = editor.path, editor.document.level.markers("a")
    editor.bench.reverse()
    s = np.linspace(1, before.length - 1, 50)
    assert editor.path.from_ribbon(s, 1) == approx(
        before.from_ribbon(before.length - s, -1), abs=1e-3
    )
    assert editor.path.channel("width_right", s) == approx(
        before.channel("width_left", before.length - s)
    )
    assert editor.document.level.markers("a") == approx(
        {k: before.length - at for k, at in markers.items()}
    )


def test_split_and_join_are_inverses(hands):
    editor = hands(
        "polyline", channels={"width": [1, 2, 3, 4]}, markers={"a": 500, "b": {"point": 3}}
    )
    before = editor.document.data
    editor.bench.select("a", [1])
    editor.bench.split()
    assert [path["points"] for path in editor.bench.paths.values()] == [
        [[0, 0], [300, 40]],
        [list(p) for p in TRACK[1:]],
    ]
    assert editor.document.level.markers("a 2")["a"] == approx(500 - np.hypot(300, 40))
    editor.bench.join()
    assert editor.document.data == before


def test_freehand_gives_a_few_clean_points(hands):
    editor = hands()
    editor.bench.tool = "freehand"
    stroke = np.transpose(circle(100)(np.linspace(0, 6.25, 400))) + 150
    editor.drag(*stroke + np.random.default_rng(0).normal(0, 0.4, stroke.shape))
    assert editor.path.closed
    assert len(editor.table["points"]) <= 12
    assert norms(editor.path.sample(99) - 150) == approx(100, abs=4)


@pytest.mark.parametrize(
    ("camera", "to", "lift"),
    [
        ("orbit", (12, 5, 7), False),
        ("top", (12, 5, 7), False),
        ("orbit", (10, 8, 10), True),
        ("front", (12, 8, 10), False),
        ("side", (10, 8, 7), False),
    ],
)
def test_dragging_in_3d(hands, camera, to, lift):
    editor = hands(points=KNOT, camera=camera)
    editor.gestures.press(*editor.view.to_screen(np.array(KNOT[2], float)))
    editor.gestures.drag(*editor.view.to_screen(np.array(to, float)), lift)
    assert editor.table["points"][2] == approx(to, abs=0.01)


def test_values_markers_and_a_background(hands, tmp_path):
    editor = hands(channels={"width": 5})
    bench = editor.bench
    bench.select("a", [1])
    bench.set_value(WIDTH, 9)
    bench.tool = "marker"
    editor.drag(editor.path.point(200))
    bench.rename_marker("pit")
    Image.new("RGB", (40, 30)).save(tmp_path / "map.png")
    bench.set_background("map.png", 400)
    assert editor.table["channels"] == {"width": [5, 9, 5, 5]}
    assert editor.document.level.markers("a") == approx({"pit": 200}, abs=0.01)
    assert editor.document.level.background_file == tmp_path / "map.png"
    assert editor.document.data["background"]["size"] == [400, 300]


def test_a_state_that_cannot_bake_is_kept_shown_and_not_saved(hands):
    editor = hands("catmull_rom")
    editor.bench.set_option("alpha", 5)
    assert "alpha must be from 0 to 1" in editor.document.problem
    with pytest.raises(ValueError, match="undo or mend"):
        editor.document.save()
    editor.document.record_recovery()
    assert Document(arcpath.Level(), editor.document.file).recovered() == editor.document.data
    editor.bench.undo()
    assert (editor.document.problem, editor.document.modified) == ("", False)


def test_saving_keeps_comments_and_never_loses_edits(tmp_path, monkeypatch):
    file = pathlib.Path(shutil.copy(FROZEN, tmp_path / "a.toml"))
    bench = Workbench(document := open_document(file, arcpath.load))
    bench.select("square", [1])
    bench.nudge(np.array([1.0, 1, 0]))
    document.record_recovery()
    assert open_document(file, arcpath.load).recovered() == document.data
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", lambda *_: os.rename(tmp_path / "gone", tmp_path / "also"))
        with pytest.raises(OSError, match=r"a\.toml"):
            document.save()
    file.write_text("format = 1")
    with pytest.raises(ChangedOnDiskError):
        document.save()
    assert (document.modified, document.recovery_file.exists()) == (True, True)
    document.save(overwrite=True)
    assert comments(file.read_text("utf-8")) == comments(FROZEN.read_text("utf-8"))
    assert (document.modified, os.listdir(tmp_path)) == (False, ["a.toml"])


def test_an_import_is_saved_beside_its_file(tmp_path):
    for name, text in ("t.csv", "x,y\n0,0\n5,5\n"), ("t.toml", "taken"):
        (tmp_path / name).write_text(text)
    open_document(tmp_path / "t.csv", arcpath.load).save()
    assert ((tmp_path / "t.csv").read_text(), (tmp_path / "t.toml").read_text()) == (
        "x,y\n0,0\n5,5\n",
        "taken",
    )
    assert arcpath.load(tmp_path / "t-2.toml").paths["t"].length == approx(50**0.5)


def test_recovery_follows_the_saved_file_and_respects_a_newer_one(tmp_path):
    (tmp_path / "t.csv").write_text("x,y\n0,0\n5,5\n")
    bench, file = Workbench(open_document(tmp_path / "t.csv", arcpath.load)), tmp_path / "t.toml"
    bench.document.save()
    bench.toggle_closed()
    bench.document.record_recovery()
    file.write_text(file.read_text() + "\n[properties]\nby = 'a colleague'\n")
    document = open_document(file, arcpath.load)
    document.apply(document.recovered())
    document.adopt_recovery()
    with pytest.raises(ChangedOnDiskError):
        document.save()
    document.reload()
    assert (document.modified, document.level.properties) == (False, {"by": "a colleague"})
    assert document.undo()
    assert document.level.paths["t"].closed
