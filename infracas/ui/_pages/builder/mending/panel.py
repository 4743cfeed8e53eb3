"""The tools under the map, and what they keep in step: the mends, their list and their marks."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from functools import cached_property, partial, wraps

import ipywidgets as widgets
import pandas as pd

from ....._render import Layer
from .....errors import InputError
from .....network import Network
from ...._kit import LiveMap, Note, controls, inputs
from . import drawing, mends, outcome
from .form import ValueForm
from .ledger import Ledger
from .mends import Mend, Versions
from .tables import Tables
from .tools import CORRECT, TOOLS, Hand

Action = Callable[..., object]


class Mending(widgets.VBox):
    """Mends the network that it is given to ``take``, and calls ``show`` with each outcome.

    Each *origin*, such as an example or a file, has mends of its own.
    """

    def __init__(
        self, map: LiveMap, guard: Callable[[Action], Action], show: Callable[[Network], object]
    ) -> None:
        self._map, self._guard, self._show = map, guard, show
        self._versions: defaultdict[Hashable, Versions] = defaultdict(Versions)
        self._origin: Hashable = None
        self._tables = Tables(Network({"id": ["none"]}))
        self._net = self._tables.base
        self._sketch, self._hand = drawing.Sketch(self._net), Hand()
        self._chosen: int | None = None
        self._layers: list[Layer] = []
        self.tool = controls.switch(TOOLS)
        self.undo = controls.button("Undo", self._action(partial(self._step, -1)), hint="Undo the last mend")
        self.redo = controls.button("Redo", self._action(partial(self._step, 1)), hint="Redo what was undone")
        self.line = Note(style="ic-prompt")
        self.summary = controls.column().add_class("ic-ledger")
        """The place among the results for the list of mends."""
        self._bar = controls.row(self.tool, controls.row(self.undo, self.redo))
        super().__init__([self._bar, self.line])
        self.add_class("ic-column").add_class("ic-mending")
        for part in (self, self.summary):
            controls.set_visible(part, False)
        inputs.watch(self.tool, self._action(self._let_go))
        map.on_click(self._action(self._node_clicked))

    @property
    def mends(self) -> tuple[Mend, ...]:
        return self._versions[self._origin].mends

    @property
    def by_origin(self) -> dict[Hashable, tuple[Mend, ...]]:
        return {origin: versions.mends for origin, versions in self._versions.items()}

    def take(self, base: Network, origin: Hashable) -> None:
        """Take a new build, and make those of its origin's mends that still apply."""
        self._origin, self._sketch = origin, drawing.Sketch(base)
        self._replay(base)
        controls.set_visible(self, True)

    def paint(self, layers: list[Layer], remarks: pd.Series) -> None:
        """Draw the page's own layers and remarks, with those of the mends."""
        self._layers = [*layers, *drawing.marks(self._tables)]
        self._repaint()
        self._map.annotate(remarks, drawing.remarks(self._tables))

    def write(self, origin: Hashable) -> object:
        """Return an origin's mends as JSON, or ``None`` if it has none."""
        return mends.to_json(self._versions[origin].mends) or None

    def read(self, origin: Hashable, given: object) -> None:
        """Take what ``write`` gave as an origin's mends."""
        self._versions[origin] = Versions(mends.from_json(given))
        if origin == self._origin:
            self._replay(self._tables.base)

    def forget(self, *origins: Hashable) -> None:
        """Drop the mends of these origins, or of all."""
        for origin in origins or list(self._versions):
            self._versions.pop(origin, None)

    @cached_property
    def form(self) -> ValueForm:
        return ValueForm(self._action(self._typed), self._action(self._link_clicked))

    @cached_property
    def ledger(self) -> Ledger:
        ledger = Ledger(self._action(self._select), self._action(self._drop))
        self.summary.children = [ledger]
        return ledger

    # What the user does

    def _action(self, action: Action) -> Action:
        """Wrap a callback so that a refusal is said under the tools, and what was picked or typed stays."""

        @wraps(action)
        def attempt(*arguments: object) -> None:
            try:
                action(*arguments)
            except InputError as error:
                self._say(error.cause, refused=True)

        return self._guard(attempt)

    def _node_clicked(self, node: str) -> None:
        self._make(self._hand.click_node(self._tables, node))

    def _link_clicked(self, row: int) -> None:
        self._make(self._hand.click_link(self._tables, row))

    def _typed(self, column: str, text: str) -> None:
        node, link, value = self._hand.node, self._hand.link, mends.typed_value(column, text)
        if link is not None and column in mends.COLUMNS["link"]:
            self._make(self._tables.link_mend("link", link, column, value))
        elif node is not None and column in mends.COLUMNS["node"]:
            self._make(self._tables.mend("node", node, column=column, value=value))

    def _make(self, mend: Mend | None) -> None:
        if mend is None:
            self._show_hand()
            self._repaint()
            return
        self._tables.apply(mend)
        self._versions[self._origin].change([*self.mends, mend])
        if self._hand.tool != CORRECT:
            self._hand = Hand(self._hand.tool)
        self._changed()

    def _step(self, by: int) -> None:
        self._versions[self._origin].step(by)
        self._replay(self._tables.base)

    def _select(self, position: int) -> None:
        self._chosen = position
        self._show_ledger()
        if (ids := self._tables.effects[position].ids) and self._map.frame:
            self._map.fit(drawing.around(self._map.frame, ids))

    def _drop(self) -> None:
        self._versions[self._origin].change([m for at, m in enumerate(self.mends) if at != self._chosen])
        self._replay(self._tables.base)

    def _let_go(self) -> None:
        self._hand = Hand(self.tool.value)
        self._make(None)

    # What the screen shows

    def _replay(self, base: Network) -> None:
        self._tables, self._hand = Tables.after(base, self.mends), Hand(self.tool.value)
        self._changed()

    def _changed(self) -> None:
        self._net, self._chosen = outcome.mended(self._tables), None
        versions = self._versions[self._origin]
        self.undo.disabled, self.redo.disabled = not versions.can_step(-1), not versions.can_step(1)
        self._show_hand()
        self._show_ledger()
        self._show(self._net)

    def _show_ledger(self) -> None:
        if self.mends:
            before, after = outcome.sizes(self._tables.base), outcome.sizes(self._net)
            self.ledger.show(self._tables.effects, before, after, self._chosen)
        controls.set_visible(self.summary, bool(self.mends))

    def _show_hand(self) -> None:
        hand, tables, correcting = self._hand, self._tables, True
        self._say(hand.prompt(tables))
        self._map.on_link_click(self._action(self._link_clicked) if hand.takes_links else None)
        if hand.link is not None:
            self.form.show_link(tables, hand.link)
        elif hand.node is not None and hand.tool == CORRECT:
            self.form.show_node(tables, hand.node)
        else:
            correcting = False
        self.children = [self._bar, self.line, *([self.form] if correcting else [])]

    def _say(self, words: str, *, refused: bool = False) -> None:
        self.line.show(words)
        controls.set_class(self.line, "ic-refused", refused)

    def _repaint(self) -> None:
        picked = drawing.picked(self._tables, self._hand)
        self._map.paint(self._sketch.of(self._tables), *self._layers, *picked)
