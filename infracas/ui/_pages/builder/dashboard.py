"""The page: the build that follows from its files and controls, and what is shown meanwhile."""

from collections.abc import Hashable

import geopandas as gpd
import pandas as pd

from ....errors import InputError
from ....network import Network
from ....typing import Progress
from ..._kit import Dashboard, Figures, Job, Note, State, controls, heading, inputs
from . import findings
from .files import Files, FilesHost
from .keeping import Keeping
from .mending import Mending
from .recipe import Recipe
from .remedies import explain
from .slots import size_warning
from .sources import FILE, OSM, OWN, SAVED, SavedFile, SourceList
from .unsaved import Draft


class BuildDashboard(Dashboard):
    """Build a network from an example's layers or from uploads, or open one; add systems; mend it; save it.

    Attributes
    ----------
    source
        The control that says where to start: ``"upstate"``, ``"new-york"``, ``"own"``, ``"osm"``,
        ``"file"``, or ``"saved:"`` and the name of a saved network.
    network
        The saved network that is open, named as in ``source``, or ``None``. Setting it opens another.
    snap
        The slider for the metres within which line ends join.
    max_distance
        The slider for the kilometres within which a facility is linked.
    direct_lines
        The box that directs lines away from plants.
    typical_ratings
        The box that gives lines the rating and the reactance that are typical of their voltage.
    people
        The control that says where people come from: ``None`` (the files), ``"towns"`` or ``"areas"``.
    demand
        The box that estimates demand from those people.
    name
        The text box for the name under which the network is saved.
    net
        The network on screen, with its mends.

    Examples
    --------
    >>> page = ic.ui.BuildDashboard()
    >>> page.wait()
    >>> page.net.systems
    ['power', 'gas']
    """

    def __init__(self) -> None:
        super().__init__("01_build_network")
        self.net: Network | None = None
        self._recipe: Recipe | None = None
        self._saved_file: SavedFile | None = None
        self._last_saved: tuple[str, Network | None] = "", None
        self._sources = SourceList()
        self.source, self.network = self._sources.list, State()
        self.snap = controls.slider("Join line ends within (m)", 50, 0, 500, 10)
        self.max_distance = controls.slider("Link facilities within (km)", 30, 1, 200)
        self.direct_lines = controls.tick("Direct lines away from plants")
        self.typical_ratings = controls.tick(
            "Assume ratings from voltage", hint="Those of a standard line, where a line has none"
        )
        host = FilesHost(self._runner, self._guard, self._connect, self._report, self._restored, self._build)
        self._files = Files(self.source, host)
        self.people, self.demand = self._files.people.source, self._files.people.demand
        self._mending = Mending(self._map, self._guard, self._show)
        self._keeping = Keeping(self._current, self._guard(self._save))
        self.name = self._keeping.name
        self._stale = Note(style="ic-problem")
        self._figures, self._findings = Figures().add_class("ic-answer"), findings.Findings()
        self._again = controls.button("Build again", self._guard(self._build))
        rules = self.snap, self.max_distance, self.direct_lines, self.typical_ratings
        self._rules = controls.column(heading("Rules"), *rules)

        self._watch(self.source, then=self._source_changed)
        inputs.watch(self.network, self._guard(self._open_saved))
        self._watch(*rules, self.people, self.demand, then=self._build)
        self.snap.continuous_update = self.max_distance.continuous_update = False
        self.widget.add_class("ic-build")
        self._remember(
            "mends",
            lambda: None if self.source.value == FILE else self._mending.write(self._origin()),
            lambda mends: self._mending.read(self._origin(), mends),
        )
        add = controls.button(
            "Add a system", self._guard(self._files.add_system), hint="Such as water or rail"
        )
        answer = [self._stale.add_class("ic-answer"), self._again.add_class("ic-answer"), self._figures]
        self._compose(
            [self._sources, self._files.list, self._files.entries, add, self._rules],
            [*answer, self._mending.summary, self._files.people, self._keeping, self._findings],
            under_map=[self._mending, self._files.sheet],
            start=self._start,
        )

    @property
    def layers(self) -> dict[str, gpd.GeoDataFrame]:
        """The chosen layers as they were read, by the names that ``build_network`` gives them."""
        return {role: up.layer.copy() for role, up in self._files.uploads().items() if up.layer is not None}

    def _start(self) -> None:
        self._mending.forget()
        self._open_saved()

    def _open_saved(self) -> None:
        """Start from the network that another page has passed on, if there is one."""
        self._sources.choose(self.network.value or self.source.value)
        self._source_changed()

    def _source_changed(self) -> None:
        source = self.source.value
        self._saved_file = SavedFile(source) if source.startswith(SAVED) else None
        with inputs.quietly():
            self.network.value = source if self._saved_file else None
        self._files.fill_example()
        self._files.open(None)
        self._kept[self.source] = source  # a failed build is mended where it is, so the choice stays
        self._build()

    # The network

    def _restored(self) -> None:
        source, shown = self.source.value, self._files.of_source()
        self._files.refresh(self.net)
        is_open = self._recipe is not None and self._recipe.saved is self._saved_file
        note = self.net.metadata.get("note") if self.net and is_open else None
        self._sources.describe(size_warning() if shown else f" {note or ''}")
        opens = source == FILE or self._saved_file is not None
        for part, visible in (
            (self._rules, not opens or bool(self._files.systems) or self.people.value is not None),
            (self.direct_lines, self._files.has_plants()),
            (self.typical_ratings, source in (OWN, OSM)),
        ):
            controls.set_visible(part, visible)

    def _build(self) -> None:
        self._restored()
        self._runner.drop("main")
        if missing := self._files.missing():
            self._keep()
            self._mark_stale(f"Still needed: {', '.join(missing)}.")
        elif not self._files.reading():
            self._make(self._wanted())

    def _origin(self) -> Hashable:
        """Return what the mends belong to. Two model files may use the same ids for different things."""
        upload = self._files.uploads().get("network")
        return self.source.value, upload and upload.name

    def _wanted(self) -> Recipe:
        """Return the recipe that the files and the controls stand for."""
        systems = [form.system for form in self._files.systems if not form.lacking]
        return Recipe(
            self._origin(),
            self._files.uploads(),
            self._saved_file,
            systems,
            self._files.people.wanted,
            snap=self.snap.value,
            max_distance=1000 * self.max_distance.value,
            direct_lines=self.direct_lines.value and self._files.has_plants(),
            typical_ratings=self.typical_ratings.value and self.source.value in (OWN, OSM),
        )

    def _make(self, recipe: Recipe) -> None:
        def work(progress: Progress) -> Network:
            net = recipe.build(progress)
            if self._sent:
                self._await_page()
            return net

        def done(net: Network) -> None:
            self._recipe = recipe
            self._mending.take(net, recipe.origin)
            self._mark_stale("")
            self._restored()
            self._keep()
            self._downloads.refresh()

        def failed(error: BaseException) -> None:
            self._fail(error)
            self._mark_stale("The build did not finish.", again=True)

        if recipe == self._recipe:
            self._keep()
            self._mark_stale("")
        else:
            self._runner.submit("main", Job(work, done, failed, "Building"))

    def _show(self, net: Network) -> None:
        """Show the network that was built, with its mends."""
        assert self._recipe is not None
        report = findings.report_on(net, opened=self._recipe.opens)
        self._mending.paint([*findings.marks(net, report)], pd.Series(findings.remarks(report), dtype=str))
        self.net = net
        self.tables = {"decisions": report.notes.drop(columns="argument"), "link distances": report.distances}
        self._figures.show(*findings.figures(net))
        self._findings.show(net, report)
        self._keeping.offer()

    def _mark_stale(self, reason: str, *, again: bool = False) -> None:
        last = "The map and the numbers are of the last network."
        none = "A link holds no uploads, but the networks that you saved are under “Start from”."
        self._stale.show(f"{reason} {last if self.net else none}")
        self._keeping.offer()
        controls.set_visible(self._stale, bool(reason))
        controls.set_visible(self._again, again)
        controls.set_class(self.widget, "ic-stale", bool(reason))

    def _report(self, error: BaseException) -> None:
        super()._report(InputError(explain(error)) if isinstance(error, InputError) else error)

    def _changing(self) -> bool:
        with inputs.SCREEN:
            return super()._changing() or self._files.reading()

    # Keeping it

    def _current(self) -> Draft:
        """Return the network on screen, if it is the one that the files and the controls stand for."""
        with inputs.SCREEN:
            missing = self._files.missing()
            missing += [f"{form.title} (finish or remove it)" for form in self._files.systems if form.lacking]
            if missing:
                raise InputError(
                    f"The network is not complete, so it was not kept. Still needed: {', '.join(missing)}."
                )
            if self.net is None or self._wanted() != self._recipe:
                raise InputError(
                    "The network is not built yet, so it was not kept. Press “Build again” first."
                )
            uploads = [slot.upload for slot in self._files.in_use() if slot.upload]
            return Draft(self.net, self._wanted(), self._mending.mends, uploads)

    def _save(self) -> None:
        path = self._keeping.confirmed_path()
        if path is None:
            return

        def work(progress: Progress) -> tuple[Draft, str]:
            self._settle()
            progress(0, 1)  # stops here if the save was cancelled, or asked for again, meanwhile
            return self._keeping.write(path)

        def done(saved: tuple[Draft, str]) -> None:
            self._note_saved(SAVED + path.stem, saved[0].net)
            self._keeping.saved(saved[1])

        self._runner.submit("save", Job(work, done, self._report, "Saving"))

    def _note_saved(self, source: str, net: Network) -> None:
        self._sources.rescan()
        with inputs.quietly():
            if source == self.source.value and net is self.net and not self._changing():
                # The open file holds the mends and the additions, which must not be made again.
                self._saved_file, self.people.value = SavedFile(source, net), None
                self._files.systems.clear()
                self._files.open(None)
                self._recipe = self._wanted()
                self._mending.forget(self._origin())
                self._mending.take(net, self._origin())
                self._build()
        self._last_saved = source, net

    def _update_address(self, *, shown: bool = False) -> None:
        """Also say whether leaving would lose work, and which network the menu passes on."""
        with inputs.SCREEN:
            in_use = [slot.upload for slot in self._files.in_use() if slot.upload]
            slots = [slot for role, slot in self._files.slots.items() if role != "areas"]
            aside = [upload for slot in slots for upload in slot.uploads.values() if not upload.problem]
            mends = self._mending.by_origin
            self._unsaved(self._keeping.kept.lacks([*in_use, *aside], self._recipe, mends, self._origin()))
            source, net = self._last_saved
            is_saved = bool(source) and net is self.net
            self._address.fixed_network = source if is_saved else None
            from_files = self._recipe is not None and self._recipe.has_files and not self._files.missing()
            self._address.only_network = is_saved and from_files
            super()._update_address(shown=shown)
