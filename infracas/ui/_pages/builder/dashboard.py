"""The page: its files, the build that follows from them, and what is shown meanwhile."""

from collections.abc import Callable
from functools import partial

import geopandas as gpd
import ipywidgets as widgets
import pandas as pd

from .... import gis
from ...._render import amount
from ....errors import InputError
from ....network import Network
from ....typing import Progress
from ..._kit import Dashboard, Download, Figures, File, Job, Note, Sent, controls, heading, inputs
from . import findings, templates
from .examples import EXAMPLES, example_layers
from .inspector import Inspector
from .keeping import Keeping, where_next
from .people import AREAS, PeopleForm
from .recipe import Recipe
from .remedies import explain
from .roles import LAYERS, ROLES
from .slots import Slot, size_warning
from .systems import SystemForm
from .uploads import Settings, Upload, examine, receive

_OWN, _OSM, _FILE = "own", "osm", "file"
_SOURCES = {
    "Example: upstate New York": "upstate",
    "Example: New York and New Jersey": "new-york",
    "My own layers": _OWN,
    "OpenStreetMap": _OSM,
    "A network file": _FILE,
}
_ONE_FILE = {_OSM: "osm", _FILE: "network"}
"""The sources that take a single file, and its role."""
_ABOUT = {
    _OWN: "CSV, Excel, GeoJSON, GeoPackage, KML, or a shapefile (zipped, or all its parts at once).",
    _OSM: "An extract (.osm.pbf), Overpass JSON or GeoJSON. Lines, cables, substations, plants and gas "
    "pipelines are picked out of it. The credit to its contributors (ODbL) stays with the network.",
    _FILE: "A saved GeoPackage; nodes, links and dependencies as CSVs (zipped, or all at once) or as one "
    "workbook; GraphML; a MATPOWER case (.m); an EPANET model (.inp); pandapower (.json); a PyPSA export.",
}
_ABOUT_EXAMPLES = "Synthetic layers on real geography. Upload to use your own."
_GOES_WITH = {"compressors": "pipelines", "service_areas": "compressors"}


class BuildDashboard(Dashboard):
    """Build a network from an example's layers or from uploads, or open one; add systems; save it.

    Attributes
    ----------
    source
        The control that says where to start: ``"upstate"``, ``"new-york"``, ``"own"``, ``"osm"`` or
        ``"file"``.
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
        The network on screen.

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
        self.source = controls.choice("Start from", _SOURCES)
        self.snap = controls.slider("Join line ends within (m)", 50, 0, 500, 10)
        self.max_distance = controls.slider("Link facilities within (km)", 30, 1, 200)
        self.direct_lines = controls.tick("Direct lines away from plants")
        self.typical_ratings = controls.tick(
            "Assume ratings from voltage", hint="Those of a standard line, where a line has none"
        )
        self._slots = {role: self._slot(role) for role in (*LAYERS, *_ONE_FILE.values())}
        self._people = PeopleForm(self._slot("areas"))
        self.people, self.demand = self._people.source, self._people.demand
        self._systems: list[SystemForm] = []
        self._inspector = Inspector(self._guard, self._adjust, self._remove, self._close)
        self._keeping = Keeping(self._current, self._guard(self._save))
        self.name = self._keeping.name
        self._about, self._stale = Note(), Note(style="ic-problem")
        self._figures, self._findings = Figures(), findings.Findings()
        self._sheet = widgets.Box().add_class("ic-sheets")
        self._open(None)
        self._entries = controls.column()
        self._again = controls.button("Build again", self._guard(self._build))
        rules = self.snap, self.max_distance, self.direct_lines, self.typical_ratings
        self._rules = controls.column(heading("Rules"), *rules)
        self._layer_templates = self._templates(CSVs=templates.layer_templates)
        self._network_templates = self._templates(
            CSVs=partial(templates.network_template, ".zip"),
            Workbook=partial(templates.network_template, ".xlsx"),
        )

        self._watch(self.source, then=self._source_changed)
        self._watch(*rules, self.people, self.demand, then=self._build)
        self.snap.continuous_update = self.max_distance.continuous_update = False
        self.widget.add_class("ic-build")
        files = controls.column(*self._slots.values(), self._layer_templates, self._network_templates)
        add = controls.button("Add a system", self._guard(self._add_system), hint="Such as water or rail")
        self._compose(
            [self.source, self._about, files.add_class("ic-files"), self._entries, add, self._rules],
            [self._stale, self._again, self._figures, self._people, self._keeping, self._findings],
            under_map=[self._sheet],
            start=self._source_changed,
        )

    @property
    def layers(self) -> dict[str, gpd.GeoDataFrame]:
        """The chosen layers as they were read, by the names that ``build_network`` gives them."""
        return {role: up.layer.copy() for role, up in self._uploads().items() if up.layer is not None}

    # The files

    def _slot(self, role: str) -> Slot:
        return Slot(role, self._guard(self._receive), self._guard(self._look))

    def _templates(self, **makers: Callable[[], File]) -> widgets.HBox:
        buttons = [Download(caption, make, hint="Small files to fill in") for caption, make in makers.items()]
        self._connect(*buttons)
        return controls.row(Note("Templates"), *buttons).add_class("ic-templates")

    def _shown_slots(self) -> dict[str, Slot]:
        source = self.source.value
        return {role: self._slots[role] for role in ([_ONE_FILE[source]] if source in _ONE_FILE else LAYERS)}

    def _uploads(self) -> dict[str, Upload]:
        return {role: slot.upload for role, slot in self._shown_slots().items() if slot.upload}

    def _source_changed(self) -> None:
        source = self.source.value
        layers = example_layers(source) if source in EXAMPLES else {}
        for role, layer in layers.items():
            uploads = self._slots[role].uploads
            if source not in uploads:
                uploads[source] = examine(Upload(role, {}, table=layer, layer=layer), Settings())
        self._open(None)
        self._kept[self.source] = source  # a failed build is mended where it is, so the choice stays
        self._build()

    def _receive(self, slot: Slot, sent: Sent) -> None:
        upload = receive(sent, slot.role)
        slot.reading = True
        if slot.role in LAYERS and self.source.value != _OWN:
            self.source.value = _OWN
        if self._inspector in self._sheet.children:
            self._close()
        self._read(slot, upload, Settings(), new=True)

    def _adjust(self, slot: Slot, settings: Settings) -> None:
        assert slot.upload is not None
        self._read(slot, slot.upload, settings, new=False)

    def _read(self, slot: Slot, upload: Upload, settings: Settings, *, new: bool) -> None:
        source = slot.source

        def done(read: Upload) -> None:
            slot.uploads[source], slot.reading = read, False
            shown = slot.source == source and slot.layout.display != "none"
            preview = new and slot.role in LAYERS and bool(self._missing())
            if shown and (preview or (new and read.problem) or self._inspecting(slot)):
                self._look(slot)
            self._build()

        def failed(error: BaseException) -> None:
            slot.reading = False
            if self._inspecting(slot):
                self._look(slot)
            self._build()
            self._report(error)

        slot.reading = True
        self._runner.drop("main")
        job = Job(lambda _: examine(upload, settings), done, failed, f"Reading {upload.name[:30]}")
        self._runner.submit(slot.model_id, job)
        self._restored()

    def _remove(self, slot: Slot) -> None:
        self._runner.drop(slot.model_id)
        slot.reading = False
        del slot.uploads[slot.source]
        self._close()
        self._build()

    # The sheets that lie over the map

    def _open(self, sheet: widgets.Widget | None) -> None:
        self._sheet.children = [sheet] if sheet else []
        controls.set_visible(self._sheet, sheet is not None)

    def _look(self, slot: Slot) -> None:
        self._inspector.show(slot)
        self._open(self._inspector)

    def _inspecting(self, slot: Slot) -> bool:
        return self._inspector in self._sheet.children and self._inspector.slot is slot

    def _close(self) -> None:
        """Go back from a file to its system's form, or else to the map."""
        self._open(next((form for form in self._systems if any(map(self._inspecting, form.slots))), None))

    def _add_system(self) -> None:
        form = SystemForm(
            (self._slot("facilities"), self._slot("routes")),
            self._templates(CSVs=templates.system_templates),
            changed=self._guard(self._build),
            edit=self._guard(self._open),
            remove=self._guard(self._remove_system),
            close=self._guard(self._close),
        )
        self._systems.append(form)
        self._restored()
        self._open(form)

    def _remove_system(self, form: SystemForm) -> None:
        self._systems.remove(form)
        self._open(None)
        self._build()

    # The network

    def _all_slots(self) -> list[Slot]:
        of_systems = [slot for form in self._systems for slot in form.slots]
        return [*self._shown_slots().values(), *of_systems, self._people.slot]

    def _missing(self) -> list[str]:
        """Return the titles of the files that must still be given, or mended."""
        slots = self._shown_slots() | ({"areas": self._people.slot} if self.people.value == AREAS else {})
        needed = {role for role in slots if ROLES[role].needed}
        needed |= {_GOES_WITH[role] for role in self._uploads() if role in _GOES_WITH}
        missing = []
        for role, slot in slots.items():
            title = slot.title if role == "osm" else slot.title.lower()
            if slot.upload and slot.upload.problem:
                missing.append(f"{title} (press Fix)")
            elif slot.upload is None and role in needed:
                missing.append(title)
        return missing

    def _restored(self) -> None:
        source, shown = self.source.value, self._shown_slots()
        for role, slot in self._slots.items():
            slot.source = source if role in LAYERS and source in EXAMPLES else _OWN
            controls.set_visible(slot, role in shown)
        for slot in self._all_slots():
            slot.refresh()
        for form in self._systems:
            form.refresh(self.net)
        self._people.refresh(self.net)
        self._entries.children = [form.entry for form in self._systems]
        self._about.show(_ABOUT.get(source, _ABOUT_EXAMPLES) + size_warning())
        for part, visible in (
            (self._entries, bool(self._systems)),
            (self._layer_templates, source == _OWN),
            (self._network_templates, source == _FILE),
            (self._rules, source != _FILE or bool(self._systems) or self.people.value is not None),
            (self.direct_lines, self._has_plants()),
            (self.typical_ratings, source in (_OWN, _OSM)),
        ):
            controls.set_visible(part, visible)

    def _has_plants(self) -> bool:
        return any("plants" in (role, *upload.counts) for role, upload in self._uploads().items())

    def _build(self) -> None:
        self._restored()
        self._runner.drop("main")
        if missing := self._missing():
            self._keep()
            self._mark_stale(f"Still needed: {', '.join(missing)}.")
        elif not any(slot.reading for slot in self._all_slots()):
            self._follow(self._wanted())

    def _wanted(self) -> Recipe:
        """Return the recipe that the files and the controls stand for."""
        systems = [form.system for form in self._systems if not form.lacking]
        return Recipe(
            self._uploads(),
            systems,
            self._people.wanted,
            snap=self.snap.value,
            max_distance=1000 * self.max_distance.value,
            direct_lines=self.direct_lines.value and self._has_plants(),
            typical_ratings=self.typical_ratings.value and self.source.value in (_OWN, _OSM),
        )

    def _follow(self, recipe: Recipe) -> None:
        def done(built: tuple[Network, gis.Report]) -> None:
            self._show(*built)
            self._recipe = recipe
            self._keep()
            self._downloads.refresh()

        def failed(error: BaseException) -> None:
            self._fail(error)
            self._mark_stale("The build did not finish.", again=True)

        if recipe == self._recipe:
            self._keep()
            self._mark_stale("")
        else:
            self._runner.submit("main", Job(recipe.build, done, failed, "Building"))

    def _show(self, net: Network, report: gis.Report) -> None:
        self._map.paint(net, *findings.marks(net, report))
        self._map.annotate(pd.Series(findings.remarks(report), dtype=str))
        self.net = net
        self.tables = {"decisions": report.notes.drop(columns="argument"), "link distances": report.distances}
        sizes = {"nodes": net.nodes, "links": net.links, "dependencies": net.dependencies}
        self._figures.show(*((amount(len(table)), caption) for caption, table in sizes.items()))
        self._findings.show(net, report)
        self._mark_stale("")
        self._restored()

    def _mark_stale(self, reason: str, *, again: bool = False) -> None:
        self._stale.show(f"{reason} The map and the numbers are of the last network.")
        self._keeping.offer()
        controls.set_visible(self._stale, bool(reason))
        controls.set_visible(self._again, again)
        controls.set_class(self.widget, "ic-stale", bool(reason))

    def _report(self, error: BaseException) -> None:
        super()._report(InputError(explain(error)) if isinstance(error, InputError) else error)

    def _changing(self) -> bool:
        with inputs.SCREEN:
            return super()._changing() or any(slot.reading for slot in self._all_slots())

    def _current(self) -> Network:
        """Return the network on screen, if it is the one that the files and the controls stand for."""
        with inputs.SCREEN:
            missing = self._missing()
            missing += [f"{form.title} (finish or remove it)" for form in self._systems if form.lacking]
            if missing:
                raise InputError(
                    f"The network is not complete, so it was not kept. Still needed: {', '.join(missing)}."
                )
            if self.net is None or self._wanted() != self._recipe:
                raise InputError(
                    "The network is not built yet, so it was not kept. Press “Build again” first."
                )
            return self.net

    def _save(self) -> None:
        path = self._keeping.confirmed_path()
        if path is None:
            return

        def work(progress: Progress) -> str:
            self._settle()
            progress(0, 1)  # stops here if the save was cancelled, or asked for again, meanwhile
            net = self._current().replace(name=path.stem)
            net.save(path)
            return where_next(net, path.stem)

        self._runner.submit("save", Job(work, self._keeping.saved, self._report, "Saving"))
