"""The tools above the map, which decide what a click or a pick in the search box does."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ...._render import Layer, Marks, amount, name_of, theme
from ....errors import InputError
from ....network import Network
from ....scenario import MoreBackup, NewSource, Scenario
from ....scenario._api import layers, unit_of, words
from ..._kit import Note, controls, inputs
from . import edits
from .state import SharedState

_BACKUP_HOURS = 24


class Tool(NamedTuple):
    caption: str
    hint: str
    """What a click does."""
    then: str = ""
    """What the second click does, for a tool that takes two. ``{}`` stands for the first node."""
    amount: str = ""
    usual: str = ""
    """What an empty box stands for."""


_TOOLS = {
    "fail": Tool("Fail node", "Click a node to fail it, or a link to cut it. Click it again to mend it."),
    "cut": Tool(
        "Cut link",
        "Click a link to cut it, and again to mend it. Or pick a node at one of its ends.",
        "From {}: click a link or its other end, or choose it here.",
    ),
    "join": Tool(
        "New link",
        "Click the node where the new link starts.",
        "From {}: click the node where it ends. Joining two again removes their new link.",
        "Rating",
        "typical",
    ),
    "backup": Tool(
        "Backup",
        "Click a node with a grey ring to give it backup, and again to take that away.",
        amount="Hours",
        usual=str(_BACKUP_HOURS),
    ),
    "rating": Tool(
        "Higher rating",
        "Click a link to raise its rating, and again to take that back. Or pick a node at one of its ends.",
        "From {}: click a link or its other end, or choose it here.",
        "Rating",
        "double",
    ),
    "source": Tool(
        "New source",
        "Click a node to give it a supply of its own, and again to take that away.",
        amount="Supply",
        usual="typical",
    ),
}
_EVERYWHERE = "fail", "cut", "join", "backup"
_ON_LINKS = "fail", "cut", "rating"
_FAIL_UNDER_FCAS = "Click a node to fail it, and again to mend it. Cutting a link needs the service model."
_NEEDS_SERVICE = "F-Cas only fails and protects nodes. For “{}”, switch to the service model."
_NO_TAKERS = "No node here depends on another or stores anything, so backup would change nothing."


class Toolbar:
    """The choice of ``tool``, Undo and Redo, and a line that says what the next click does.

    The first tool may be the step's own, whose clicks go to ``on_own``. ``redraw`` paints ``layers`` again.
    """

    def __init__(
        self, state: SharedState, on_own: Callable[[str], object], redraw: Callable[[], object]
    ) -> None:
        self._state, self._on_own, self._redraw, shell = state, on_own, redraw, state.shell
        self._own: Tool | None = None
        self._first: str | None = None  # of two nodes
        self._first_on: Network | None = None
        self.tool = controls.switch({_TOOLS[name].caption: name for name in _EVERYWHERE})
        self.undo = shell.button("Undo", state.undo, hint="Take back the last change")
        self.redo = shell.button("Redo", state.redo, hint="Make it again")
        self.hint = Note(style="ic-next")
        self.amount = controls.text("Amount")
        self.amount.continuous_update = True  # so that a click needs no Enter first
        self.link = controls.choice("Link", {})
        self.apply = shell.button("Cut", lambda: self._edit_links([self.link.value]), primary=True)
        self._cancel = shell.button("Cancel", self._start_again, hint="Start from another node")
        self.widget = controls.column(
            controls.row(self.tool, self.undo, self.redo),
            controls.row(self.hint, self.amount, self.link, self.apply, self._cancel),
        ).add_class("ic-tools")
        inputs.watch(self.tool, shell.guard(self._turn))
        inputs.watch(self.link, shell.guard(self._show_choice))
        self._click_link = shell.guard(self.click_link)
        shell.map.on_click(shell.guard(self.click))

    def offer(self, own: Tool | None, *, every: bool) -> None:
        """Offer the usual tools or ``every`` one, after a step's ``own``, which is chosen when it is new."""
        tools = {_TOOLS[name].caption: name for name in (_TOOLS if every else _EVERYWHERE)}
        tools = ({own.caption: "own"} if own else {}) | tools
        stays = own == self._own and self.tool.value in tools.values()
        self._own = own
        with inputs.quietly():
            controls.offer(self.tool, tools, self.tool.value if stays else next(iter(tools.values())))
        if not stays:
            self._first, self.amount.value = None, ""
        if self._first and self._first_on is not self._picked_from():
            self._first = None
        self._show()

    def layers(self) -> list[Layer]:
        """Mark where the next click can go."""
        outcome = self._state.outcome
        if self._lacks_model():
            return []
        if self.tool.value == "backup":
            have = {one.node for one in outcome.scenario.measures if isinstance(one, MoreBackup)}
            takers = [node for node in edits.backup_takers(outcome.scenario.net) if node not in have]
            return [Marks(takers, theme.MUTED, "Can take backup" if takers else "", 1.7, ring=True)]
        if self._first is None:
            return []
        picked = Marks([self._first], theme.BLUE, "Picked", 2, ring=True)
        if self.tool.value == "join":
            return [picked]
        chosen = layers.links(outcome, [self.link.value], theme.BLUE, "Chosen link", 6)
        return [chosen, picked]

    def click(self, node: str) -> None:
        scenario, tool, first = self._state.scenario, self.tool.value, self._first
        if self._lacks_model():
            raise InputError(_NEEDS_SERVICE.format(self._tool.caption))
        if tool == "own":
            self._on_own(node)
        elif tool == "fail":
            self._state.change(failed=edits.toggled(scenario.failed, node))
        elif tool == "backup":
            self._make(edits.equip(scenario, MoreBackup(node, self._typed() or _BACKUP_HOURS)))
        elif tool == "source":
            supply = self._typed() or edits.typical_supply(scenario.net, node)
            self._make(edits.equip(scenario, NewSource(node, supply)))
        elif first == node:
            self._start_again()
        elif first and tool == "join":
            rating = self._typed() or edits.typical_rating(scenario.net, first)
            self._make(edits.join(scenario, first, node, rating))
        elif first and (between := edits.links_at(self._state.outcome.net, first, node)):
            self._edit_links(between)
        else:
            self._pick(node)

    def click_link(self, row: int) -> None:
        if self._lacks_model():
            raise InputError(_NEEDS_SERVICE.format(self._tool.caption))
        outcome = self._state.outcome
        if outcome.scenario.net is self._state.scenario.net:  # else the map is about to show another network
            self._edit_links(edits.drawn_together(outcome.net, row))

    @property
    def _tool(self) -> Tool:
        return self._own if self._own and self.tool.value == "own" else _TOOLS[self.tool.value]

    def _by_fcas(self) -> bool:
        return self._state.has_outcome and words.model_of(self._state.scenario) == "fcas"

    def _lacks_model(self) -> bool:
        return self._by_fcas() and self.tool.value not in ("own", "fail")

    def _picked_from(self) -> Network:
        """Return the network for which a first node holds. A list of its links also has the new ones."""
        return self._state.outcome.scenario.net if self.tool.value == "join" else self._state.outcome.net

    def _pick(self, node: str) -> None:
        net = self._state.outcome.net
        if self.tool.value != "join":
            links = edits.links_at(net, node)
            if not links:
                raise InputError(f"{name_of(net, node)} has no link. Pick another node.")
            ends = net.links.loc[links]
            others = ends["target"].where(ends["source"] == node, ends["source"])
            names = [f"{place}. To {name_of(net, other)}" for place, other in enumerate(others, 1)]
            with inputs.quietly():
                controls.offer(self.link, dict(zip(names, links, strict=True)), links[0])
        self._first, self._first_on = node, self._picked_from()
        self._show_choice()

    def _edit_links(self, links: list[int]) -> None:
        scenario = self._state.scenario
        if self.tool.value == "rating":
            self._make(edits.strengthen(scenario, links, self._typed()))
        else:
            self._make(edits.cut(scenario, links))

    def _make(self, scenario: Scenario) -> None:
        self._first = None
        self._state.open(scenario)
        self._show()

    def _typed(self) -> float | None:
        text = self.amount.value.strip()
        try:
            number = float(text.replace("−", "-"))
        except ValueError:
            number = math.nan
        if text and not 0 < number < math.inf:
            raise InputError(f"“{self._tool.amount}” is {text}; type a number above 0, or leave it empty.")
        return number if text else None

    def _turn(self) -> None:
        self.amount.value = ""
        self._start_again()

    def _start_again(self) -> None:
        self._first = None
        self._show_choice()

    def _show_choice(self) -> None:
        self._show()
        self._redraw()

    def _show(self) -> None:
        state, name, tool, lacks = self._state, self.tool.value, self._tool, self._lacks_model()
        first = None if lacks else self._first
        self.undo.disabled, self.redo.disabled = not state.history.past, not state.history.future
        on_links = name in _ON_LINKS and not (name == "fail" and self._by_fcas())
        state.shell.map.on_link_click(self._click_link if on_links else None)
        controls.set_visible(self.amount, bool(tool.amount) and not lacks)
        controls.set_visible(self._cancel, first is not None)
        for part in (self.link, self.apply):
            controls.set_visible(part, first is not None and on_links)
        if not state.has_outcome:
            return
        scenario, caption, usual = state.scenario, tool.amount, tool.usual
        self.hint.show(tool.then.format(name_of(scenario.net, first)) if first else self._first_hint())
        if first and (unit := unit_of(scenario.net, str(scenario.net.nodes.at[first, "system"]))):
            caption = f"{caption} ({unit})"
        if first and name == "join":
            rating = edits.typical_rating(scenario.net, first)
            usual = "no limit" if rating is None else amount(rating).replace(",", "")
        elif first and name == "rating":
            self.apply.description = "Raise"
        elif first:
            cut = dict.fromkeys(scenario.failed_links, "Mend") | dict.fromkeys(
                edits.new_links(scenario), "Remove"
            )
            self.apply.description = cut.get(self.link.value, "Cut")
        self.amount.description, self.amount.tooltip, self.amount.placeholder = caption, caption, usual

    def _first_hint(self) -> str:
        if self._lacks_model():
            return _NEEDS_SERVICE.format(self._tool.caption)
        if self.tool.value == "fail" and self._by_fcas():
            return _FAIL_UNDER_FCAS
        if self.tool.value == "backup" and not edits.backup_takers(self._state.scenario.net):
            return _NO_TAKERS
        return self._tool.hint
