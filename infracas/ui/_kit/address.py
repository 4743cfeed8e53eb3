"""A page's state in its address: what is kept, how a page opens on it, and what goes on to the next page."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ...errors import Cancelled, InputError
from ...hazards._api import brief
from . import address_text as text
from .address_bar import AddressBar, take_query
from .inputs import Input, quietly
from .runner import Runner

_NETWORK, _FAILED, _TRIGGER = "network", "failed", "trigger"
_GIVEN = "given"  # starts a picker's word for a network that has no name by which to open it
_CARRIED = "carried"  # marks a link from another page, whose nodes are "failed" whatever this page calls them


class _Control:
    """A control in the address. ``default`` is the text that may be left out, or ``None`` if not known."""

    def __init__(self, control: Input) -> None:
        self.control, self.first = control, control.value
        self.default: str | None = self.write()
        self.filled_later = text.is_empty(control)

    @property
    def at_last_step(self) -> bool:
        """Whether this is a cascade's slider, standing where each result puts it."""
        return self.filled_later and self.control.value == getattr(self.control, "max", -1)

    def write(self) -> str:
        return text.write_value(self.control.value)

    def read(self, written: str) -> None:
        several = isinstance(self.first, tuple)
        self.control.value = text.read_value(self.control, written, several=several)


@dataclass
class _Remembered:
    """State that is more than a control. The ids of the failed nodes are written as a control's are."""

    get: Callable[[], object]
    set: Callable[[Any], object]
    ids: bool
    default = ""

    def write(self) -> str:
        value = self.get()
        if value is None:
            return self.default
        return (text.write_value(value) or ",") if self.ids else text.write_json(value)

    def read(self, written: str) -> None:
        self.set(list(text.read_ids(written)) if self.ids else text.read_json(written))


class Address:
    """Opens a page on its address, and keeps that in step with the screen. Outside Voila it has no ``bar``.

    A page opens with the runner held, so that it computes once: the network is set, the page starts, and the
    rest is set in order, as a user would. If that or the first result fails, it opens on less and says why.
    """

    def __init__(self, runner: Runner, say: Callable[[str], object]) -> None:
        self._query = take_query()
        self.bar = None if self._query is None else AddressBar()
        self.opening = False
        """Whether what the address asks for is still on its way to the screen."""
        self.fixed_network: str | None = None
        """The network to pass on, on a page that has no list of them. A saved one goes before the list's."""
        self.only_network = False
        """Whether the address names that network alone, since the rest is of no use without the uploads."""
        self._runner, self._say = runner, say
        self._parts: dict[str, _Control | _Remembered] = {}
        self._covered: set[Input] = set()
        self._asked: dict[str, str] = {}
        self._waiting: list[str] = []  # controls that the first result will fill
        self._carried = self._chosen = self._setting = self._unsaved = self._incomplete = False
        self._following = False
        self._error: BaseException | None = None
        self._remark = ""
        self._written: dict[str, str] | None = None
        self._defaults: dict[_Control, str | None] = {}  # as they are for the network on screen

    def add_state(
        self, name: str, write: Callable[[], object], read: Callable[[Any], object], covers: Sequence[Input]
    ) -> None:
        self._parts[name] = _Remembered(write, read, ids=name == _FAILED)
        self._covered.update(covers)

    def warn(self, unsaved: bool) -> None:
        self._unsaved = unsaved
        if self.bar is not None:
            self.bar.unsaved = unsaved or self._incomplete

    # Opening

    def open(
        self, controls: dict[str, Input], start: Callable[[], object], reset: Callable[[], object]
    ) -> None:
        """Call ``start``, and set what the address asks for. ``reset`` undoes that for another try."""
        self._start, self._reset = start, reset
        if self.bar is None:
            start()
            return
        names = sorted(controls, key=lambda name: name != _NETWORK)
        kept = {name: _Control(controls[name]) for name in names if controls[name] not in self._covered}
        self._parts, self._following = {**kept, **self._parts}, True
        self.bar.names = self._names = list(dict.fromkeys([*self._parts, _NETWORK, _FAILED, _CARRIED]))
        self._begin(self._query or "")

    def _begin(self, query: str) -> None:
        self._asked, self._carried, self._remark = {}, False, ""
        try:
            for name, written in text.parameters(query, self._names).items():
                with _blaming(name):
                    self._asked[name] = text.expanded(written)
            self._carried = self._asked.pop(_CARRIED, None) is not None
            self._fit_to_page()
        except InputError as error:
            self._ask_less(error)
        self._try()

    def _fit_to_page(self) -> None:
        """Give the network and the failed nodes this page's names, or leave them out and say so."""
        asked = self._asked
        if _NETWORK in asked and _NETWORK not in self._parts:
            network = asked.pop(_NETWORK)
            if network != self.fixed_network:
                asked.pop(_FAILED, None)
                name = brief(text.read_word(network).removeprefix("saved:"))
                self._remark = f"This page does not start from a chosen network, so {name} stayed behind."
        if _FAILED in asked and _FAILED not in self._parts:
            failed = asked.pop(_FAILED)
            if _TRIGGER not in self._parts:
                self._remark = "This page does not start from failed nodes, so yours stayed behind."
            elif (count := len(text.read_ids(failed))) > 1:
                self._remark = (
                    f"This page fails one node at a time, so the {count:,} that you chose stayed behind."
                )
            else:
                asked.setdefault(_TRIGGER, failed)

    def _try(self) -> None:
        self.opening, self._chosen = bool(self._asked), _NETWORK in self._asked
        try:
            with self._runner.held(), self._collecting():
                if self._chosen:
                    with quietly():
                        self._set(_NETWORK)
                self._start()
                self._check()
                for name, control in self._controls().items():
                    control.default = control.default if name == _NETWORK else control.write()
                self._waiting = []
                for name, part in self._parts.items():
                    if name in self._asked and name != _NETWORK:
                        if isinstance(part, _Control) and text.is_empty(part.control):
                            self._waiting.append(name)
                        else:
                            self._set(name)
        except Exception as error:
            if not self.took(error):
                raise
        else:
            if self._remark:
                self._say(self._remark)

    def _finish(self) -> None:
        """With the first result on screen: set the controls that it has filled or has moved."""
        try:
            with self._runner.held(), self._collecting():
                waiting, self._waiting = self._waiting, []
                for name in [*waiting, *self._controls()]:
                    if name in self._asked and self._parts[name].write() != self._asked[name]:
                        self._set(name)
        except Exception as error:
            self.took(error)
        else:
            self.opening = False
            if self._remark:
                self._say(self._remark)

    def _set(self, name: str) -> None:
        with _blaming(name):
            self._parts[name].read(self._asked[name])
            self._check()

    @contextmanager
    def _collecting(self) -> Iterator[None]:
        """Have ``took`` put errors aside for ``_check``: a page's callbacks catch their own."""
        self._setting, self._error = True, None
        try:
            yield
        finally:
            self._setting = False

    def _check(self) -> None:
        if self._error is not None:
            raise self._error

    def took(self, error: BaseException) -> bool:
        """Answer an error that the address has caused, by opening on less. Returns whether it was one."""
        if isinstance(error, Cancelled):
            self.opening = False
        if not self.opening:
            for part, default in self._defaults.items():  # the controls go back to that network too
                part.default = default
            return False
        if self._setting:
            self._error = self._error or error
            return True
        self._runner.drop()
        self._ask_less(error)
        self._reset()
        self._try()
        return True

    def _ask_less(self, error: BaseException) -> None:
        if isinstance(error, InputError):
            cause = error.cause
        else:
            logging.getLogger("infracas").error("A page failed on its address", exc_info=error)
            cause = f"This is a fault in infracas ({type(error).__name__}: {error})."
        network = {name: value for name, value in self._asked.items() if name == _NETWORK}
        if not self._carried:
            self._asked = {}
            self._remark = f"This address cannot be used, so the page shows its default. {cause}"
        elif self._asked != network:
            self._asked, self._remark = network, f"Your failed nodes stayed behind. {cause}"
        else:
            self._asked, self._remark = {}, f"Your network stayed behind. {cause}"

    # Following the screen

    @contextmanager
    def showing(self) -> Iterator[None]:
        """Around showing a result: a control that this moves is at its default."""
        before = self._texts()
        yield
        for name, part in self._controls().items():
            if name != _NETWORK and (part.write() != before[name] or part.at_last_step):
                part.default = part.write()

    @contextmanager
    def changing(self, control: Input) -> Iterator[None]:
        """Around the answer to a control. A network brings defaults of its own, such as what fails first.

        They are known only where a page that had just been made would have come to the same.
        """
        network = self._controls().get(_NETWORK)
        before = self._texts() if network and network.control is control else {}
        yield
        for name in before.keys() - {_NETWORK}:
            part = self._controls()[name]
            now = part.write()
            known = not part.filled_later and text.write_value(part.first) in (before[name], now)
            part.default = now if known else None
        self._chosen |= bool(before)

    def follow(self) -> None:
        """Write the state into the address. Call it whenever the screen follows from the controls."""
        if self.bar is None or self._setting or not self._following:
            return
        if self.opening:
            self._finish()
            if self.opening:
                return
        self._defaults = {part: part.default for part in self._controls().values()}
        now = {name: part.write() for name, part in self._parts.items()}
        changed = {name: value for name, value in now.items() if value != self._parts[name].default}
        if self.only_network:
            changed = {_NETWORK: text.write_value(self.fixed_network)}
        unnamed = changed.get(_NETWORK, "").startswith(_GIVEN)  # on another network the rest would mislead
        with self.bar.hold_sync():
            if changed != self._written:
                self._written = changed
                self.bar.query, self._incomplete = ("", True) if unnamed else _fitted(changed)
            self.bar.onward = self._onward(now, changed)
            self.warn(self._unsaved)

    def _onward(self, now: dict[str, str], changed: dict[str, str]) -> str:
        """Return the query for links to other pages. A page that was not touched passes nothing on."""
        fixed = text.write_value(self.fixed_network)
        network = fixed if fixed.startswith("saved:") else now.get(_NETWORK) or fixed
        failed = changed.get(_FAILED, changed.get(_TRIGGER, "")).strip(",")
        chosen = self._chosen or _NETWORK in changed or network.startswith("saved:")
        if not network or network.startswith(_GIVEN) or not (failed or chosen):
            return ""
        carried = {_NETWORK: network, _FAILED: failed, _CARRIED: "1"}
        return _fitted({name: value for name, value in carried.items() if value})[0]

    def _controls(self) -> dict[str, _Control]:
        return {name: part for name, part in self._parts.items() if isinstance(part, _Control)}

    def _texts(self) -> dict[str, str]:
        return {name: part.write() for name, part in self._controls().items()}


def _fitted(texts: dict[str, str]) -> tuple[str, bool]:
    """Return a query, with its longest parts in the workspace if need be, and whether any is left out."""
    short, lost = {name: text.shortened(value) for name, value in texts.items()}, False
    while len(text.joined(short)) > text.LONGEST:
        name = max(short, key=lambda name: len(short[name]))
        if key := text.stored(texts[name]):
            short[name] = key
        else:
            del short[name]
            lost = True
    return text.joined(short), lost


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"The fault is in {name!r}. {error.cause}") from error
