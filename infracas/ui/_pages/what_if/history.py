"""The scenarios that Undo and Redo lead to."""

from typing import NamedTuple

from ....scenario import Scenario

_MOST = 100


class History(NamedTuple):
    """The nearest scenario comes last in both. Each method takes the present one."""

    past: tuple[Scenario, ...] = ()
    future: tuple[Scenario, ...] = ()

    def changed(self, now: Scenario) -> "History":
        return History((*self.past, now)[-_MOST:])

    def undone(self, now: Scenario) -> "History":
        return History(self.past[:-1], (*self.future, now))

    def redone(self, now: Scenario) -> "History":
        return History((*self.past, now), self.future[:-1])
