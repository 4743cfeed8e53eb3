"""The list of mends, under the network's figures before and after them."""

from collections.abc import Callable, Mapping, Sequence

import ipywidgets as widgets
import pandas as pd

from ...._kit import Note, Table, controls
from .tables import Effect, in_words


class Ledger(widgets.VBox):
    """Calls ``select`` with the position of a chosen mend, and ``drop`` to take that one back."""

    def __init__(self, select: Callable[[int], object], drop: Callable[[], object]) -> None:
        self._sizes = Table().add_class("ic-whole").add_class("ic-sizes")
        self._lapsed = Note(style="ic-problem")
        self.list = Table(select, most=10_000).add_class("ic-whole").add_class("ic-mends")
        self.drop = controls.button("Take back", drop)
        super().__init__([self._sizes, self._lapsed, self.list, self.drop])
        self.add_class("ic-column")

    def show(
        self,
        effects: Sequence[Effect],
        before: Mapping[str, int],
        after: Mapping[str, int],
        chosen: int | None,
    ) -> None:
        sizes = {"Mended network": list(before), "Before": before.values(), "After": after.values()}
        self._sizes.show(pd.DataFrame(sizes))
        lapsed = [str(number) for number, effect in enumerate(effects, start=1) if not effect.applies]
        if lapsed:
            subject = "Mend {} does" if len(lapsed) == 1 else "Mends {} do"
            self._lapsed.show(f"{subject.format(in_words(lapsed))} not apply to this network.")
        controls.set_visible(self._lapsed, bool(lapsed))
        rows = pd.DataFrame({"No.": range(1, len(effects) + 1), "Mend": list(map(_sentence, effects))})
        self.list.show(rows[::-1], selected=chosen)
        if chosen is not None:
            self.drop.description = f"Take back mend {chosen + 1}"
        controls.set_visible(self.drop, chosen is not None)


_AIMS = {
    "cut": "remove the link between {0} and {1}",
    "join": "link {0} and {1}",
    "remove": "remove {0}",
    "node": "change the {column} of {0}",
    "link": "change the {column} of the link between {0} and {1}",
    "depend": "make {0} depend on {1}",
    "free": "remove the dependency of {0} on {1}",
}


def _sentence(effect: Effect) -> str:
    if effect.applies:
        return effect.words
    mend = effect.mend
    return f"Cannot {_AIMS[mend.action].format(*mend.names, column=mend.column)}. {effect.words}"
