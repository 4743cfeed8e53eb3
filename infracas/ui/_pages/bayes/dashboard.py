"""The Odds page: enter what is known, and see the odds, the ranks and the link sets."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from .... import bayes
from ...._core import as_ids
from ...._render import name_of
from ....errors import InputError
from ....network import Network
from ....typing import Progress
from ..._kit import Dashboard, Note, Picker, State, Tabs, controls, heading, inputs
from .link_sets import LinkSetPanel
from .panels import Evidence, ImportancePanel, OddsPanel, Panel

_RUNS = 250_000  # for a network past the exact budget: quick enough to click through


@dataclass(frozen=True)
class _ModelKey:
    """All that a model depends on."""

    net: Network
    cutoff: float | None
    p_hazard: float


class BayesDashboard(Dashboard):
    """The Odds page: say what is known, and see the Bayesian model's odds, ranks and link sets.

    Parameters
    ----------
    net
        The name of a built-in or saved network, or a ``Network``.

    Attributes
    ----------
    network
        Control: the chosen network.
    failed, working, hazards
        Controls: tuples of the ids that are known to be out, of those known to work, and of the zones hit.
    dependencies
        Control: whether the dependencies count.
    cutoff
        Control: the longest path that serves, as a multiple of the shortest. 0 allows any path.
    severity
        Control: the chance that a node breaks if its zone is hit, which is the model's ``p_hazard``.
    view
        Control: ``"Odds"``, ``"Importance"`` or ``"Link sets"``.
    system, level
        Controls: the system whose service by zone is shown (at first the largest, and ``""`` for all
        together), and the share of its nodes that a zone needs.
    measure
        Control: the measure of importance, such as ``"raw"``.
    node, graph
        Controls: the id whose link sets are shown, and whether they are drawn as a Bayesian network.
    tables
        The results on screen, by name.

    Examples
    --------
    >>> page = ic.ui.BayesDashboard("net3")
    >>> page.wait()
    >>> float(page.tables["chance of outage"]["probability"]["river-pump"])
    1.0
    """

    def __init__(self, net: str | Network = "net3") -> None:
        super().__init__("07_bn_importance")
        self._picker = Picker(self._page, net)
        self.network = self._picker.list
        self.failed, self.working, self.hazards, self.node = State(()), State(()), State(()), State()
        self.dependencies = controls.tick(
            "Count the dependencies", True, hint="Whether one system needs another, as a pump needs power"
        )
        detours = {"Any path": 0, "Twice the shortest": 2, "20% over the shortest": 1.2}
        self.cutoff = controls.choice(
            "Longest path that serves", detours, hint="A longer way round from a supply is taken to be no use"
        )
        severities = {"1% of its nodes": 0.01, "10% of its nodes": 0.1, "50% of its nodes": 0.5}
        self.severity = controls.choice(
            "A hazard in a zone breaks", severities, hint="On average, of those without a chance of their own"
        )
        self._mark = controls.switch({"Failed": "failed", "Working": "working", "Zone hit": "zone"})
        self._typed = controls.text("Or paste a list of ids", "with commas, then Enter")
        self._known = Note()
        self._odds = OddsPanel(self._guard(self.hazards.toggle))
        self._ranks = ImportancePanel(self._guard(self.node.set))
        self._sets = LinkSetPanel(self._guard(self._repaint_sets))
        self._panels: dict[str, Panel] = {
            "Odds": self._odds,
            "Importance": self._ranks,
            "Link sets": self._sets,
        }
        tabs = Tabs({title: panel.widgets for title, panel in self._panels.items()})
        self.view, self.level, self.measure = tabs.switch, self._odds.level, self._ranks.measure
        self.view.add_class("ic-answer")
        self.system, self.graph = self._odds.system, self._sets.switch
        self._models: dict[tuple[_ModelKey, bool], bayes.Model] = {}  # with the dependencies, and without
        marking = controls.column(Note("A click on the map marks a node as"), self._mark, self._typed)

        self._watch(self.network, then=self._open)
        self._watch(self.failed, self.working, self.hazards, then=partial(self._turn_to, "Odds"))
        self._watch(self.measure, then=partial(self._turn_to, "Importance"))
        self._watch(self.node, self.dependencies, self.cutoff, self.severity, then=self._update)
        self._watch(self.view, self.system, self.level, self.graph, then=self._update)
        self._watch(self._typed, then=self._mark_typed)
        self._remember("link_set", self._chosen_set, self._read_set)
        self._map.on_click(self._guard(self._click))
        self._example = controls.button(
            "Example", self._guard(self._open), hint="Back to the opening scenario"
        )
        self._compose(
            [
                self._picker,
                heading("What is known"),
                marking,
                self._known,
                controls.row(controls.button("Clear", self._guard(self._set)), self._example),
                heading("Model"),
                self.dependencies,
                self.cutoff,
                self.severity,
            ],
            [tabs],
            under_map=[self._sets.graph],
            start=self._open,
        )

    def _open(self) -> None:
        """Start a network on its own opening scenario, if it has one."""
        net, self._sets.asked = self._picker.net, None
        with inputs.quietly():
            self.node.value = next(iter(net.nodes["demand"].nlargest(1).index), None)
            self.failed.value = tuple(net.metadata.get("opening", {}).get("failed", ()))
            self.working.value = self.hazards.value = ()
        self._update()

    def _set(
        self, failed: tuple[str, ...] = (), working: tuple[str, ...] = (), hazards: tuple[str, ...] = ()
    ) -> None:
        with inputs.quietly():
            self.failed.value, self.working.value, self.hazards.value = failed, working, hazards
        self._turn_to("Odds")

    def _chosen_set(self) -> int | None:
        return self._sets.chosen if self.view.value == "Link sets" and self._sets.chosen else None

    def _read_set(self, row: object) -> None:
        if type(row) is not int or row < 0:
            raise InputError("It is not the number of a link set.")
        if self.view.value == "Link sets":
            self._sets.asked = row

    def _turn_to(self, view: str) -> None:
        if not self._address.opening:  # an address gives the view itself
            with inputs.quietly():
                self.view.value = view
        self._update()

    def _click(self, node: str) -> None:
        if self.view.value == "Odds":
            self._toggle([node])
        else:
            self.node.value = node

    def _mark_typed(self) -> None:
        self._toggle(controls.take_ids(self._typed, self._picker.net))

    def _toggle(self, ids: list[str]) -> None:
        """Give nodes, or their zones, the chosen mark; take it from those that have it."""
        known = {"failed": self.failed.value, "working": self.working.value, "zone": self.hazards.value}
        mark = self._mark.value
        if mark == "zone":
            ids = list(self._odds.zones.reindex(ids).dropna().unique())
        added = tuple(item for item in ids if item not in known[mark])
        for name in ["zone"] if mark == "zone" else ["failed", "working"]:
            known[name] = tuple(item for item in known[name] if item not in ids)
        known[mark] += added
        self._set(*known.values())

    def _update(self) -> None:
        settings = _ModelKey(self._picker.net, self.cutoff.value or None, self.severity.value)
        models = {key: model for key, model in self._models.items() if key[0] == settings}
        panel, together = self._panels[self.view.value], self.dependencies.value
        evidence = {"failed": self.failed.value, "working": self.working.value, "hazards": self.hazards.value}
        ask = panel.question(settings.net, evidence, self.node.value, together)

        def work(progress: Progress) -> Any:
            if (settings, True) not in models:
                options: dict[str, Any] = {"p_hazard": settings.p_hazard, "runs": _RUNS, "progress": progress}
                models[settings, True] = bayes.Model(settings.net, settings.cutoff, **options)
            key = settings, together or panel is self._ranks  # the ranks are compared by the whole model
            if key not in models:
                models[key] = models[settings, True].without_dependencies(progress=progress)
            return ask(models[key], progress)

        def show(answer: Any) -> None:
            self._models = models
            self.tables = panel.show(answer)
            self._picker.describe()
            self._picker.say(models[settings, True].notes)
            self._known.show(_known_sentence(settings.net, evidence))
            controls.set_visible(self._example, bool(settings.net.metadata.get("opening", {}).get("failed")))
            drawn = panel is self._sets and self.graph.value
            controls.set_visible(self._sets.graph, drawn)
            controls.set_visible(self._map, not drawn)
            self._mark.disabled = panel is not self._odds
            self._map.paint(settings.net, *panel.layers())
            self._map.annotate(*panel.remarks())

        self._run(work, show, "Working out the odds")

    def _repaint_sets(self) -> None:
        if self._map.frame is not None and not self._runner.running("main"):
            self._map.paint(self._map.frame.net, *self._sets.layers())


def _known_sentence(net: Network, evidence: Evidence) -> str:
    parts = []
    for key, word in {"failed": "Failed", "working": "Working", "hazards": "Hit"}.items():
        names = as_ids(evidence[key])
        if key != "hazards":
            names = [name_of(net, node) if node in net.nodes.index else node for node in names]
        if names:
            more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
            parts.append(f"{word}: {', '.join(names[:3])}{more}.")
    return " ".join(parts) or "Nothing yet: these are the odds on any day."
