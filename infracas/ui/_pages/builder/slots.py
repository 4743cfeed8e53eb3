"""The place on the page for one file."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path

import ipywidgets as widgets

from ...._render import amount, plural
from ..._kit import Chooser, Note, Sent, controls
from .roles import ROLES
from .uploads import Upload

_GOES_WITH = {"compressors": "pipelines", "service_areas": "compressors"}


def size_warning() -> str:
    """Return a warning if the server was not set up by infracas, which puts its files on Jupyter's path."""
    ours = str(Path("infracas", "cli", "jupyter")) in os.getenv("JUPYTER_PATH", "")
    return "" if ours else " Files over 10 MB may not arrive unless you start with “infracas lab”."


class Slot(widgets.HBox):
    """A title, an upload button, and a line on what it holds.

    ``take(slot, sent)`` is given what the user uploads, and ``look(slot)`` is to open its rows.
    """

    def __init__(
        self, role: str, take: Callable[["Slot", Sent], object], look: Callable[["Slot"], object]
    ) -> None:
        self.role, self.title = role, ROLES[role].title
        self.source = "own"
        """Whose layer is shown: an example's name, or ``own``. Each keeps its settings meanwhile."""
        self.uploads: dict[str, Upload] = {}
        self.reading = False
        self.chooser = Chooser("Upload", lambda sent: take(self, sent), hint=f"Upload: {self.title.lower()}")
        self.status = Note()
        self.look = controls.button("View", lambda: look(self))
        self.look.tooltip = f"See the rows, and say how to read them: {self.title.lower()}"
        self.look.add_class("ic-link")
        heading = controls.row(Note(self.title, style="ic-name"), self.chooser)
        super().__init__([heading, controls.row(self.status, self.look)])
        self.add_class("ic-slot")
        self.refresh()

    @property
    def upload(self) -> Upload | None:
        return self.uploads.get(self.source)

    def refresh(self) -> None:
        upload = self.upload
        faulty = upload is not None and bool(upload.problem) and not self.reading
        self.status.show("reading…" if self.reading else self._summary())
        self.status.tooltip = self._summary()
        self.look.description = "Fix" if faulty else "View"
        controls.set_visible(self.look, upload is not None and not self.reading)
        controls.set_class(self, "ic-faulty", faulty)

    def _summary(self) -> str:
        upload = self.upload
        if upload is None:
            return "needed" if ROLES[self.role].needed else "optional"
        if upload.net is not None:
            return f"{plural(len(upload.net.nodes), 'node')} · {upload.name}"
        if upload.counts and not upload.problem:
            lines, substations = (upload.counts.get(role, 0) for role in ("lines", "substations"))
            return f"{plural(lines, 'line')}, {plural(substations, 'substation')} · {upload.name}"
        if upload.problem or upload.table is None or upload.used is None:
            return f"not read · {upload.name}"
        share = f"{amount(len(upload.used))} of " if len(upload.used) < len(upload.table) else ""
        return f"{share}{plural(len(upload.table), 'row')} · {upload.name}"


class Slots(dict[str, Slot]):
    """The slots by role. Each is made when it is first asked for, since every widget slows a page's start."""

    def __init__(self, make: Callable[[str], Slot]) -> None:
        super().__init__()
        self._make = make

    def __missing__(self, role: str) -> Slot:
        return self.setdefault(role, self._make(role))


def still_needed(slots: Mapping[str, Slot]) -> list[str]:
    """Return the titles of the files that must still be given, or mended."""
    needed = {role for role in slots if ROLES[role].needed}
    needed |= {_GOES_WITH[role] for role, slot in slots.items() if slot.upload and role in _GOES_WITH}
    missing = []
    for role, slot in slots.items():
        title = slot.title if role == "osm" else slot.title.lower()
        if slot.upload and slot.upload.problem:
            missing.append(f"{title} (press Fix)")
        elif slot.upload is None and role in needed:
            missing.append(title)
    return missing
