"""The selection and the current tool, and the one route by which edits reach the document."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager

from arcpath.core._named_paths import mixes_dimensions
from arcpath.core.base._wording import counted
from arcpath.formats.level._networks import has_streets

from ...scene._background import MAPS
from ..commands._jobs import Job
from ..commands._tables import Address, Table, value_at
from ..commands.level._junctions import Edit, End, keep_linked
from ..commands.level._links import Place, distance_of, relinked
from ..commands.level._paths import Role
from ..commands.level._references import GROUPS, without_dangling_references, without_stray_lights
from ..commands.level._snapshot import LevelSnapshot
from ..commands.path._points import HandleMode
from ..commands.path._shape import Shape
from ._document import BakedVersion, Document
from ._rebuilding import (
    BuildReport,
    BuiltScene,
    build_afresh,
    needs_new_traffic,
    reporting,
    start_changed_scene,
    start_new_scene,
    start_reporting,
)

# If frames that rebuild the scene take longer than the first time, a drag shows only outlines. If a
# rebuild takes longer than the second, the window no longer waits for it, and vehicles start again.
_LIVE_SECONDS, _BLOCKING_SECONDS = 0.15, 0.6


class NeedsConsentError(ValueError):
    """The edit would delete more than the user selected. `proceed` makes it anyway."""

    def __init__(self, question: str, proceed: Callable[[], object]) -> None:
        super().__init__(question)
        self.proceed = proceed


class EditorState:
    """The document, its running simulation, and the selection.

    An edit that does not apply raises ValueError, with a message for the user.
    """

    def __init__(self, document: Document, dim: int = 2) -> None:
        self.document, self.snapshot = document, LevelSnapshot(document.data)
        self.snapshot.reuse_curves(document.level)
        self.simulation, self.build_report = build_afresh(document.level, document.data, dim)
        self.rebuilding_frames = deque([self.build_report.seconds], maxlen=2)
        """How long the latest frames that rebuilt the scene took, in seconds."""
        self._build: Job[BuiltScene] | None = None
        self._bake: Job[tuple[BakedVersion, BuildReport]] | None = None
        self._bake_report = BuildReport()
        self.tool = "select" if self.paths else "draw"
        self.selection: dict[str, set[int]] = {name: set() for name in list(self.paths)[:1]}
        """The selected points of each selected path.

        An empty set means the whole path, and the last path is the active one.
        """
        self.last_path: str | None = None
        """The path that was active before something else was inspected."""
        self.marker: str | None = None
        self.subject: Address = ()
        """The item inspected when no path is: the level, its network, a group or a camera."""
        self.handle_mode: HandleMode | None = None
        """The mode chosen for the selection. If None, each point's is inferred from its handles."""
        self.draft: Shape | None = None
        """A new path's first point, which joins the level only when there is a second."""
        self.chosen_role: Role | None = None
        self.wave_start: Place | None = None
        """The start of a new wave, until its goal is picked."""
        self.branching = False
        """Whether the next click starts a path, even on a road."""
        self.soft_reach = 0.0
        """The distance along a path over which points follow a moved one, or 0 for none."""
        self.hidden: frozenset[Address] = frozenset()
        self.locked: frozenset[Address] = frozenset()

    @property
    def warning(self) -> str:
        return self.build_report.warning

    @property
    def is_building(self) -> bool:
        return bool(self._bake or self._build)

    @property
    def is_scene_behind(self) -> bool:
        """Whether the scene still shows an older version of the level than it could."""
        return self.document.pending or self.simulation.data is not self.document.baked_data

    @property
    def data(self) -> Table:
        return self.document.data

    @property
    def paths(self) -> Mapping[str, Table]:
        return self.snapshot.tables

    @property
    def is_over_map(self) -> bool:
        """Whether the background is a Tiled map."""
        return str(value_at(self.data, ("background", "image"))).lower().endswith(MAPS)

    @property
    def role(self) -> Role:
        """What the next path is for. Over a map it is a route, so that the art stays visible."""
        is_route = self.is_over_map and not has_streets(self.data)
        return self.chosen_role or ("route" if is_route else "road")

    @property
    def active(self) -> str | None:
        return next(reversed(self.selection), None)

    @property
    def name(self) -> str:
        """The active path's name. It raises ValueError if no path is selected."""
        if self.active is None:
            raise ValueError("select a path first")
        return self.active

    @property
    def shape(self) -> Shape:
        return self.snapshot.shape(self.name)

    @property
    def selected(self) -> set[int]:
        """The indices of the active path's selected points."""
        return self.selection[self.name] if self.selection else set()

    @property
    def hidden_paths(self) -> set[str]:
        return {name for kind, name in self.hidden if kind == "paths"}

    @property
    def locked_paths(self) -> set[str]:
        return {name for kind, name in self.locked if kind == "paths"}

    def can_edit(self, name: str) -> bool:
        return ("paths", name) not in self.hidden and ("paths", name) not in self.locked

    def select(
        self, name: str | None, indices: Iterable[int] = (), marker: str | None = None
    ) -> None:
        self.select_many({} if name is None else {name: set(indices)})
        self.marker = marker

    def select_many(self, selection: Mapping[str, set[int]]) -> None:
        selection = {name: indices for name, indices in selection.items() if self.can_edit(name)}
        if selection != self.selection:
            self.handle_mode = None
        self.selection, self.marker, self.subject = selection, None, ()
        self.draft, self.branching, self.wave_start = None, False, None

    def toggle_selected(self, name: str, index: int | None = None) -> None:
        """Add a path or one of its points to the selection, or take it out."""
        if index is None:
            others = {key: set[int]() for key in self.selection if key != name}
            return self.select_many(others if name in self.selection else others | {name: set()})
        others = {
            key: indices for key, indices in self.selection.items() if key != name and indices
        }
        indices = self.selection.get(name, set()) ^ {index}
        self.select_many(others | {name: indices} if indices or not others else others)

    def inspect(self, subject: Address) -> None:
        self.last_path = self.active or self.last_path
        self.select(None)
        self.subject = subject

    def use(self, tool: str) -> None:
        self.tool, self.draft, self.branching = tool, None, False
        self.wave_start = None

    def toggle_hidden(self, item: Address) -> None:
        self.hidden ^= {item}
        self._prune_selection()

    def toggle_locked(self, item: Address) -> None:
        self.locked ^= {item}
        self._prune_selection()

    def apply(self, data: Table, undo_group: object = None) -> None:
        """Make an edit that changes no curve."""
        self.commit(self.snapshot.changed_to(data), undo_group, follow=False)

    def edit(self, data: Table) -> None:
        """Make an edit that may change curves, and update junctions and links to match."""
        self.commit(self.snapshot.changed_to(data))

    def reshape(self, shapes: Shape | Mapping[str, Shape], undo_group: object = None) -> None:
        """Replace the active path's shape, or the shapes of several paths by name."""
        shapes = {self.name: shapes} if isinstance(shapes, Shape) else shapes
        self.commit(self.snapshot.changed_to(self.snapshot.with_shapes(shapes).data), undo_group)

    def move(
        self,
        before: LevelSnapshot,
        shapes: Mapping[str, Shape],
        undo_group: object = None,
        loose: Collection[End] = (),
        linked: bool = True,
    ) -> None:
        """Apply shapes whose points have only moved.

        Every step of a drag passes the same `before`. The `loose` ends may leave the paths that
        they are linked to, and with `linked=False` all ends may.
        """
        edit = Edit(before, before.with_shapes(shapes))
        if linked:
            edit = edit._replace(after=keep_linked(edit, loose, self.locked_paths))
        self._set_snapshot(
            edit.after.changed_to(relinked(edit)), undo_group, not (undo_group and self._is_slow())
        )

    def _is_slow(self) -> bool:
        # A single slow frame may have been a garbage collection.
        return self._is_blocking() or min(self.rebuilding_frames) > _LIVE_SECONDS

    def _is_blocking(self) -> bool:
        return self.is_building or self.build_report.seconds > _BLOCKING_SECONDS

    def commit(self, after: LevelSnapshot, undo_group: object = None, follow: bool = True) -> None:
        """Make `after` the current version, removing references to whatever it deleted.

        With `follow`, junctions and links are first updated to match the changed curves.
        """
        if follow:
            edit = Edit(self.snapshot, after, Edit(self.snapshot, after).changed())
            edit = edit._replace(after=keep_linked(edit, (), self.locked_paths))
            after = edit.after.changed_to(relinked(edit))
        is_mixed = mixes_dimensions(
            it.curve for k, it in after.built.items() if k not in after.excluded
        )
        if is_mixed and {"network", "traffic"} & after.data.keys():
            raise ValueError("the paths of a network must be all 2D or all 3D")
        data, cameras = without_dangling_references(after.data), after.data.get("cameras", {})
        if len(after.tables) < len(self.snapshot.tables):
            data = without_stray_lights(data)
        lost = [name for name in cameras if name not in data.get("cameras", {})]
        if lost:
            question = f"This also deletes {counted(len(lost), 'camera')}: {', '.join(lost)}."
            raise NeedsConsentError(
                question, lambda: self._set_snapshot(after.changed_to(data), undo_group)
            )
        self._set_snapshot(after.changed_to(data), undo_group)

    def _set_snapshot(
        self, snapshot: LevelSnapshot, undo_group: object, rebuild: bool = True
    ) -> None:
        self.document.apply(snapshot.data, undo_group, bake=False)
        if self.document.data is snapshot.data:
            self._renumber_groups(snapshot.data)
            self.snapshot = snapshot
        if rebuild:
            self.catch_up()

    def catch_up(self) -> None:
        """Bring the scene and the selection up to date with the document."""
        document = self.document
        if self.is_scene_behind:
            was_blocking = self._is_blocking()
            self.collect_scene()
            # Baking shows whether the edit is sound, so it is waited for even in a slow scene.
            if self._bake and self._bake.wait_briefly():
                self.collect_scene()
            if self._build and not was_blocking and self._build.wait_briefly():
                self.collect_scene()
        if self.snapshot.data is not document.data:
            self._renumber_groups(document.data)
            self.snapshot = self.snapshot.changed_to(document.data)
        if not (document.problem or document.pending):
            self.snapshot.reuse_curves(document.level)
        self._prune_selection()

    def collect_scene(self, wait: bool = False) -> None:
        """Show the scene that another thread has finished, and start on a newer one if need be."""
        while True:
            if self._bake and (wait or not self._bake.is_alive()):
                bake, self._bake = self._bake, None
                baked, self._bake_report = bake.result()
                self.document.take_baked(baked)
            if self.document.pending and not self._bake:
                self._bake = start_reporting(self.document.baking())
            if self._build and (wait or not self._build.is_alive()):
                build, self._build = self._build, None
                self._show(build.result())
            if not self._build and self.simulation.data is not self.document.baked_data:
                self._start_build()
            if not (wait and self.is_building):
                break

    def _start_build(self) -> None:
        level, data, simulation = self.document.level, self.document.baked_data, self.simulation
        if self.build_report.seconds > _BLOCKING_SECONDS or needs_new_traffic(simulation, data):
            self._build = start_new_scene(level, data, simulation.space.dim)
        elif data.keys() & {"network", "traffic"}:
            self._build = start_changed_scene(level, data, simulation.traffic)
        else:
            self._show(BuiltScene(level, data, BuildReport(), None))

    def _show(self, built: BuiltScene) -> None:
        with reporting() as last_report:
            if built.simulation:
                self.simulation.adopt(built.simulation)
            else:
                self.simulation.replace(built.level, built.data)
        reports = self._bake_report, built.report, last_report
        warning = next((it.warning for it in reports if it.warning), "")
        self.build_report = BuildReport(sum(it.seconds for it in reports), warning)
        built.level.folder = self.document.level.folder
        if built.data is self.document.baked_data:  # Later edits can then share its streets.
            self.document.level = built.level

    def is_built_soon(self) -> bool:
        """Bring the scene up to date if that takes only a moment, and return whether it did."""
        self.catch_up()
        if self._build and self._build.wait_briefly():
            self.collect_scene()
        return not self.is_building

    def _renumber_groups(self, data: Table) -> None:
        """Renumber the hidden and locked groups after a group has been added or removed."""
        for kind in GROUPS:
            old, new = self.snapshot.data.get(kind, []), data.get(kind, [])
            if len(old) != len(new):
                moves: dict[Address, Address] = {
                    (kind, k): (kind, new.index(g)) for k, g in enumerate(old) if g in new
                }
                self.hidden, self.locked = (
                    frozenset(
                        moves.get(item, item) for item in items if item[0] != kind or item in moves
                    )
                    for items in (self.hidden, self.locked)
                )
                self.subject = () if self.subject[:1] == (kind,) else self.subject

    def _prune_selection(self) -> None:
        """Forget selected, hidden and locked items that no longer exist or apply."""
        self.hidden, self.locked = (
            frozenset(item for item in items if value_at(self.data, item) is not None)
            for items in (self.hidden, self.locked)
        )
        self.selection = {
            name: indices and {k for k in indices if k < len(self.snapshot.shape(name).nodes)}
            for name, indices in self.selection.items()
            if name in self.paths and self.can_edit(name)
        }
        if self.wave_start and distance_of(self.snapshot, self.wave_start, False) is None:
            self.wave_start = None
        if value_at(self.data, ("paths", self.active, "markers", self.marker)) is None:
            self.marker = None
        if len(self.subject) > 1 and value_at(self.data, self.subject) is None:
            self.subject = ()

    def checkpoint(self) -> Callable[[], None]:
        """Return a function that takes back every later edit, and the selection with it."""
        roll_back_document, snapshot = self.document.checkpoint(), self.snapshot
        chosen = self.selection, self.marker, self.subject, self.draft, self.hidden, self.locked

        def roll_back() -> None:
            edited = self.data
            roll_back_document()
            if self.data is not edited:
                self.snapshot = snapshot
                self.selection, self.marker, self.subject, self.draft = chosen[:4]
                self.hidden, self.locked = chosen[4:]
                self.catch_up()

        return roll_back

    @contextmanager
    def refusing_faults(self) -> Iterator[None]:
        """Take back the block's edits and raise ValueError if they spoil a level that was sound."""
        roll_back, was_sound = self.checkpoint(), not self.document.problem
        yield
        if was_sound and (problem := self.document.problem):
            roll_back()
            raise ValueError(f"that is refused: {problem}")

    def require_runnable(self) -> None:
        """Raise ValueError if a game could not make the level's network or its traffic."""
        self.catch_up()
        self.collect_scene(wait=True)
        if problem := self.document.problem or self.simulation.starting_problem():
            raise ValueError(f"undo or mend this first: {problem}")

    def reload(self) -> None:
        self.document.reload()
        self.catch_up()

    def undo(self) -> None:
        if self.draft:
            self.draft = None
        else:
            self._step_history(self.document.undo, "undo")

    def redo(self) -> None:
        self._step_history(self.document.redo, "redo")

    def _step_history(self, step: Callable[..., bool], word: str) -> None:
        """Undo or redo one step, and select any paths that it brings back."""
        before, was_at_end = self.paths, self._is_at_end()
        if not step(bake=False):
            raise ValueError(f"nothing to {word}")
        self.catch_up()
        if restored := [name for name in self.paths if name not in before]:
            self.select_many({name: set() for name in restored})
        elif was_at_end and self.active is not None:  # Select the new end, to draw on from it.
            self.select(self.active, [len(self.shape.nodes) - 1])

    def _is_at_end(self) -> bool:
        return len(self.selection) == 1 and self.selected == {len(self.shape.nodes) - 1}
