"""The files that a network is built from: their slots, their reading, and the sheets over the map."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import ipywidgets as widgets

from ....network import Network
from ..._kit import Download, File, Job, Note, Runner, Sent, controls
from . import templates
from .examples import EXAMPLES, example_layers
from .inspector import Inspector
from .people import AREAS, PeopleForm
from .roles import LAYERS
from .slots import Slot, Slots, still_needed
from .sources import ONE_FILE, OWN, SAVED
from .systems import SystemForm
from .uploads import Settings, Upload, examine, receive


class FilesHost(NamedTuple):
    """What the files need of their page. ``refresh`` redraws its controls, and ``build`` its network too."""

    runner: Runner
    guard: Callable[[Callable[..., object]], Callable[..., None]]
    connect: Callable[..., None]
    report: Callable[[BaseException], None]
    refresh: Callable[[], None]
    build: Callable[[], None]


class Files:
    """The slots of the chosen ``source``, of the people's areas and of the further systems."""

    def __init__(self, source: widgets.Dropdown, host: FilesHost) -> None:
        self._source, self._host = source, host
        self.slots = Slots(self._slot)
        self.people = PeopleForm(lambda: self.slots["areas"])
        self.systems: list[SystemForm] = []
        self.list, self.entries = controls.column().add_class("ic-files"), controls.column()
        self.sheet = widgets.Box().add_class("ic-cover")
        self._samples: dict[str, widgets.HBox] = {}
        self.open(None)

    def of_source(self) -> dict[str, Slot]:
        source = self._source.value
        roles = [ONE_FILE[source]] if source in ONE_FILE else [] if source.startswith(SAVED) else LAYERS
        return {role: self.slots[role] for role in roles}

    def uploads(self) -> dict[str, Upload]:
        return {role: slot.upload for role, slot in self.of_source().items() if slot.upload}

    def in_use(self) -> list[Slot]:
        of_systems = [slot for form in self.systems for slot in form.slots]
        return [*self.of_source().values(), *of_systems, *self._areas().values()]

    def missing(self) -> list[str]:
        return still_needed(self.of_source() | self._areas())

    def reading(self) -> bool:
        return any(slot.reading for slot in self.in_use())

    def has_plants(self) -> bool:
        return any("plants" in (role, *upload.counts) for role, upload in self.uploads().items())

    def fill_example(self) -> None:
        """If the source is an example, put its layers into the slots."""
        source = self._source.value
        for role, layer in (example_layers(source) if source in EXAMPLES else {}).items():
            uploads = self.slots[role].uploads
            if source not in uploads:
                uploads[source] = examine(Upload(role, {}, table=layer, layer=layer), Settings())

    def refresh(self, net: Network | None) -> None:
        source, shown = self._source.value, self.of_source()
        for role, slot in self.slots.items():
            slot.source = source if role in LAYERS and source in EXAMPLES else OWN
        if source in templates.BY_SOURCE and source not in self._samples:
            self._samples[source] = self._templates(**templates.BY_SOURCE[source])
        self.list.children = [*shown.values(), *([self._samples[source]] if source in self._samples else [])]
        for slot in self.in_use():
            slot.refresh()
        for form in self.systems:
            form.refresh(net)
        self.people.refresh(net)
        self.entries.children = [form.entry for form in self.systems]
        controls.set_visible(self.entries, bool(self.systems))

    def _areas(self) -> dict[str, Slot]:
        return {"areas": self.people.slot} if self.people.source.value == AREAS else {}

    def _slot(self, role: str) -> Slot:
        return Slot(role, self._host.guard(self._receive), self._host.guard(self._look))

    def _templates(self, **makers: Callable[[], File]) -> widgets.HBox:
        buttons = [Download(caption, make, hint="Small files to fill in") for caption, make in makers.items()]
        self._host.connect(*buttons)
        return controls.row(Note("Templates"), *buttons).add_class("ic-templates")

    # Reading

    def _receive(self, slot: Slot, sent: Sent) -> None:
        upload = receive(sent, slot.role)
        slot.reading = True
        if slot.role in LAYERS and self._source.value != OWN:
            self._source.value = OWN
        if self._inspecting():
            self._close()
        self._read(slot, upload, Settings(), new=True)

    def _adjust(self, slot: Slot, settings: Settings) -> None:
        assert slot.upload is not None
        self._read(slot, slot.upload, settings, new=False)

    def _read(self, slot: Slot, upload: Upload, settings: Settings, *, new: bool) -> None:
        source = slot.source

        def done(read: Upload) -> None:
            slot.uploads[source], slot.reading = read, False
            shown = slot.source == source and slot in self.in_use()
            preview = new and slot.role in LAYERS and bool(self.missing())
            if shown and (preview or (new and read.problem) or self._inspecting(slot)):
                self._look(slot)
            self._host.build()

        def failed(error: BaseException) -> None:
            slot.reading = False
            if self._inspecting(slot):
                self._look(slot)
            self._host.build()
            self._host.report(error)

        slot.reading = True
        self._host.runner.drop("main")
        job = Job(lambda _: examine(upload, settings), done, failed, f"Reading {upload.name[:30]}")
        self._host.runner.submit(slot.model_id, job)
        self._host.refresh()

    def _remove(self, slot: Slot) -> None:
        self._host.runner.drop(slot.model_id)
        slot.reading = False
        del slot.uploads[slot.source]
        self._close()
        self._host.build()

    # The sheets that lie over the map

    @cached_property
    def inspector(self) -> Inspector:
        return Inspector(self._host.guard, self._adjust, self._remove, self._close)

    def open(self, sheet: widgets.Widget | None) -> None:
        self.sheet.children = [sheet] if sheet else []
        controls.set_visible(self.sheet, sheet is not None)

    def _look(self, slot: Slot) -> None:
        self.inspector.show(slot)
        self.open(self.inspector)

    def _inspecting(self, slot: Slot | None = None) -> bool:
        """Tell whether this slot's file is open, or any."""
        sheets = self.sheet.children
        return any(isinstance(sheet, Inspector) and slot in (None, sheet.slot) for sheet in sheets)

    def _close(self) -> None:
        """Go back from a file to its system's form, or else to the map."""
        self.open(next((form for form in self.systems if any(map(self._inspecting, form.slots))), None))

    def add_system(self) -> None:
        form = SystemForm(
            (self._slot("facilities"), self._slot("routes")),
            self._templates(CSVs=templates.system_templates),
            changed=self._host.guard(self._host.build),
            edit=self._host.guard(self.open),
            remove=self._host.guard(self.remove_system),
            close=self._host.guard(self._close),
        )
        self.systems.append(form)
        self._host.refresh()
        self.open(form)

    def remove_system(self, form: SystemForm) -> None:
        self.systems.remove(form)
        self.open(None)
        self._host.build()
