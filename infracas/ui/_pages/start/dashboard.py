"""The Start page: a cascade small enough to follow by eye, and the way to the other notebooks."""

from html import escape

import ipywidgets as widgets

from .... import datasets, fcas
from ....typing import Progress
from ..._kit import Dashboard, Film, Note, State, controls, heading
from ..._registry import PAGES
from ..fcas_parts import FcasStory, KindBars

_LEAD = (
    "Gas plants make electricity, and electricity drives the compressors that push gas to the plants. "
    "So one failure can travel round the loop and come back larger. That is a cascade."
)


class StartDashboard(Dashboard):
    """The Start page: fail nodes of the ``toy`` network, and play the cascade.

    Attributes
    ----------
    failed
        Control: a tuple of the ids that fail first.
    step
        Control: the step of the cascade that the map shows.
    tables
        The result on screen: ``cascade``, with each failed node's step, cause and culprit.

    Examples
    --------
    >>> page = ic.ui.StartDashboard()
    >>> page.wait()
    >>> list(page.tables)
    ['cascade']
    """

    def __init__(self) -> None:
        super().__init__("00_start_here")
        self._net = datasets.load("toy")
        self.failed = State(tuple(self._net.metadata["opening"]["failed"]))
        self.step = self._map.stepper.slider
        self._bars = KindBars()
        self._watch(self.failed, then=self._simulate)
        self._watch(self.step, then=lambda: None)  # the map follows by itself; this is for the address
        self._map.on_click(self._guard(self.failed.toggle))
        actions = controls.row(
            controls.button("Play the cascade", self._map.stepper.play, primary=True),
            controls.button("Repair everything", lambda: self.failed.set(())),
        )
        results = [
            Note(_LEAD, style="ic-lead"),
            Note("Click any node to fail it, and again to repair it. " + self._net.metadata["note"]),
            actions,
            heading("Failed so far"),
            self._bars,
            heading("Where next"),
            widgets.HTML(_contents()).add_class("ic-contents"),
        ]
        self._compose([], results, start=self._simulate)

    def _simulate(self) -> None:
        failed = self.failed.value

        def work(progress: Progress) -> FcasStory:
            result = fcas.simulate(self._net, failed, rules=fcas.Rules(fuel="nearest"), progress=progress)
            return FcasStory(self._net, result.trace(result.typical_run))

        self._run(work, self._show, "Simulating")

    def _show(self, story: FcasStory) -> None:
        self.tables = {"cascade": story.trace}
        film = Film(story.captions(), {self._bars: self._bars.texts(story.net, story.counts())})
        self._map.paint(story.net, *story.layers(), film=film, step=story.last)
        self._map.annotate(story.fates())


def _contents() -> str:
    return "".join(
        f'<a href="{name}.ipynb"><b>{page.tab}</b>{escape(page.question)}</a>'
        for name, page in list(PAGES.items())[1:]
    )
