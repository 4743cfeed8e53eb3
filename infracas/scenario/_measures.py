"""Measures beyond protection. Each is a change to the network that a scenario makes before the hazard."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import ClassVar

import numpy as np
import pandas as pd

from .._core import as_id, number
from .._render import amount, name_of, plural
from ..errors import InputError
from ..hazards._api import brief
from ..network import Network
from ..network._api import checked_numbers, describe_parts, link_ends, locate_links, with_link_numbers
from ..service._api import Systems
from ..typing import NodeId
from ._terms import unit_of


class Measure(ABC):
    """A change to a scenario's network: ``NewLink``, ``HigherRating``, ``NewSource`` or ``MoreBackup``.

    Examples
    --------
    >>> isinstance(ic.scenario.MoreBackup("west-compressor", 12), ic.scenario.Measure)
    True
    """

    _saved_as: ClassVar[str]

    def describe(self, net: Network) -> str:
        """Put the measure in words.

        Parameters
        ----------
        net
            The network, for its names and units.

        Returns
        -------
        str
            A phrase that begins with a capital.

        Examples
        --------
        >>> ic.scenario.NewLink("valley", "central", 50).describe(ic.datasets.load("toy"))
        'A new link of 50 MW from Valley to Central'
        """
        return self._words(net)

    @abstractmethod
    def _words(self, net: Network) -> str: ...

    @abstractmethod
    def _edit(self, draft: Network) -> None:
        """Change a snapshot's tables, or say why this measure does not fit them."""


@dataclass(frozen=True)
class NewLink(Measure):
    """A straight link that carries both ways. The hazard can damage it like any other.

    Parameters
    ----------
    source, target
        The ids of two nodes of one system.
    rating
        The most that it carries, in the system's unit; by default any amount.

    Examples
    --------
    >>> cut = ic.scenario.Scenario("toy", failed_links=[("valley", "ridge")], loss="people")
    >>> cut.replace(measures=[ic.scenario.NewLink("valley", "central")]).run().summary
    'With 1 measure, nobody loses power in any run.'
    """

    _saved_as: ClassVar[str] = "new link"

    source: NodeId
    target: NodeId
    rating: float | None = None

    def __post_init__(self) -> None:
        _set(self, source=as_id(self.source), target=as_id(self.target))
        if self.rating is not None:
            _set_amount(self, "rating", f"The new link from {self.source!r} to {self.target!r}")

    def _words(self, net: Network) -> str:
        size = "" if self.rating is None else f" of {_amount(net, self.source, self.rating)}"
        return f"A new link{size} from {name_of(net, str(self.source))} to {name_of(net, str(self.target))}"

    def _edit(self, draft: Network) -> None:
        rows = draft.locate([self.source, self.target])
        if rows.size == 1:
            raise InputError(f"The new link joins {self.source!r} to itself. Choose two nodes.")
        first, second = draft.nodes["system"].iloc[rows]
        if first != second:
            raise InputError(
                f"The new link joins {self.source!r} ({first}) to {self.target!r} ({second}). "
                "A link stays within one system: choose two nodes of the same.",
                code="two_systems",
            )
        row = {
            "source": self.source,
            "target": self.target,
            "directed": False,
            "length": _length(draft, rows),
        }
        row |= {} if self.rating is None else {"rating": self.rating}
        place = int(draft.links.index.to_numpy().max(initial=-1)) + 1
        draft.links = pd.concat([draft.links, pd.DataFrame(row, [place])])


@dataclass(frozen=True)
class HigherRating(Measure):
    """A link that carries more than it did.

    Parameters
    ----------
    link
        A row number of ``net.links``, or a ``(source, target)`` pair for every link between those two.
    rating
        Its new rating, in the system's unit.

    Examples
    --------
    >>> cut = ic.scenario.Scenario("rts24", failed_links=[("1", "3"), ("3", "24")])
    >>> cut.run().summary
    '5 MW of demand is cut off.'
    >>> cut.replace(measures=[ic.scenario.HigherRating(("3", "9"), 200)]).run().summary
    'With 1 measure, nobody loses power in any run.'
    """

    _saved_as: ClassVar[str] = "higher rating"

    link: int | tuple[NodeId, NodeId]
    rating: float

    def __post_init__(self) -> None:
        is_pair = isinstance(self.link, tuple | list) and len(self.link) == 2
        if not is_pair and (isinstance(self.link, bool) or not isinstance(self.link, Integral)):
            raise InputError(
                f"link is {brief(self.link)}; use a row number of net.links, or a (source, target) pair.",
                argument="link",
            )
        link = tuple(map(as_id, self.link)) if isinstance(self.link, tuple | list) else int(self.link)
        _set(self, link=link)
        _set_amount(self, "rating", f"The higher rating of the link {link!r}")

    def _words(self, net: Network) -> str:
        row = locate_links(net, [self.link], "link")[:1]
        name = describe_parts(net, len(net.nodes) + row)["name"][0]
        return (
            f"A rating of {_amount(net, net.links['source'].iloc[row[0]], self.rating)} for the link {name}"
        )

    def _edit(self, draft: Network) -> None:
        rows = locate_links(draft, [self.link], "link")
        rating = checked_numbers(draft.links, "links", "rating", infinite=True).to_numpy(copy=True)
        if not ((rating[rows] > 0) & (rating[rows] < self.rating)).any():
            most = rating[rows].min()
            has = f"has a rating of {most:g} already" if 0 < most < np.inf else "has no rating, so no limit"
            raise InputError(
                f"The link {self.link!r} {has}. A rating of {self.rating:g} would not be higher."
            )
        rating[rows] = np.where(rating[rows] > 0, np.maximum(rating[rows], self.rating), rating[rows])
        draft.links["rating"] = rating


@dataclass(frozen=True)
class NewSource(Measure):
    """More supply at a node, such as a generator or a well. It works for as long as that node does.

    Parameters
    ----------
    node
        The node's id.
    supply
        What is added, in the system's unit.

    Examples
    --------
    >>> cut = ic.scenario.Scenario("toy", failed="highland", rules=ic.service.Rules(), loss="demand")
    >>> cut.replace(measures=[ic.scenario.NewSource("ridge", 80)]).run().summary
    'With 1 measure, 20 MW of demand is cut off.'
    """

    _saved_as: ClassVar[str] = "new source"

    node: NodeId
    supply: float

    def __post_init__(self) -> None:
        _set(self, node=as_id(self.node))
        _set_amount(self, "supply", f"The new source at {self.node!r}")

    def _words(self, net: Network) -> str:
        return f"A new source of {_amount(net, self.node, self.supply)} at {name_of(net, str(self.node))}"

    def _edit(self, draft: Network) -> None:
        nodes, here = draft.nodes, draft.nodes.index[draft.locate(self.node)]
        system = nodes.at[here[0], "system"]
        if not nodes.loc[nodes["system"] == system, "supply"].any():  # it would become the only source
            raise InputError(
                f"The {system} system states no supplies, so a new source at {self.node!r} has nothing to be "
                "weighed against. Give its sources a supply first."
            )
        nodes.loc[here, "supply"] += self.supply


@dataclass(frozen=True)
class MoreBackup(Measure):
    """Batteries, fuel or storage that keep a node going for longer.

    Parameters
    ----------
    node
        The id of a node that depends on another, or of a tank or other store.
    hours
        What is added to each of its backups, and to its storage.

    Examples
    --------
    >>> fuelled = [ic.scenario.MoreBackup("east-compressor", 12)]
    >>> ic.scenario.Scenario("toy", failed="docks", measures=fuelled).run().result.timeline.index.tolist()
    [0.0, 12.0]
    """

    _saved_as: ClassVar[str] = "more backup"

    node: NodeId
    hours: float

    def __post_init__(self) -> None:
        _set(self, node=as_id(self.node))
        _set_amount(self, "hours", f"The backup at {self.node!r}")

    def _words(self, net: Network) -> str:
        return f"{plural(self.hours, 'more hour')} of backup at {name_of(net, str(self.node))}"

    def _edit(self, draft: Network) -> None:
        row, systems = draft.locate(self.node)[0], Systems.of(draft)
        needs, stored = systems.needs[systems.needs["dependent"] == row], systems.storage_hours[row]
        if needs.empty and np.isnan(stored):
            raise InputError(
                f"{self.node!r} depends on no other node and stores nothing, so backup would do nothing for "
                "it. Choose a node such as a pump, a mast or a tank."
            )
        if len(needs):
            hours = checked_numbers(draft.dependencies, "dependencies", "backup_hours", infinite=True)
            hours = hours.to_numpy(copy=True)
            hours[needs.index] = needs["hours"] + self.hours
            draft.dependencies["backup_hours"] = hours
        if not np.isnan(stored):
            hours = checked_numbers(draft.nodes, "nodes", "storage_hours", infinite=True).to_numpy(copy=True)
            hours[row] = stored + self.hours
            draft.nodes["storage_hours"] = hours


SAVED: dict[str, type[Measure]] = {
    kind._saved_as: kind for kind in (NewLink, HigherRating, NewSource, MoreBackup)
}


def require_measures(given: Measure | Iterable[Measure] | None) -> tuple[Measure, ...]:
    """Return one measure or several as a tuple."""
    measures = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    for measure in () if given is None else measures:
        if type(measure) not in SAVED.values():
            raise InputError(
                f"measures holds {brief(measure)}; use NewLink, HigherRating, NewSource or MoreBackup from "
                "infracas.scenario.",
                argument="measures",
            )
    return tuple(measure for measure in measures if measure is not None)


def drafted(net: Network, measures: tuple[Measure, ...]) -> Network:
    """Return a snapshot with the measures made in its tables. New links come last."""
    draft = with_link_numbers(net)
    for measure in measures:
        try:
            measure._edit(draft)
        except InputError as error:
            placed = error.within(f"The measure {measure._saved_as!r} does not fit the network. ")
            placed.argument = "measures"
            raise placed from error
    return draft


def _length(net: Network, rows: np.ndarray) -> float:
    """Return a new link's length on a plain canvas, at the others' scale. On the Earth it is measured."""
    if net.crs is not None or "x" not in net.nodes:
        return np.nan
    xy = net.nodes[["x", "y"]].to_numpy(float)
    drawn = np.hypot(*(xy[link_ends(net)[:, 0]] - xy[link_ends(net)[:, 1]]).T)
    scales = net.links["length"].to_numpy()[drawn > 0] / drawn[drawn > 0]
    return float(np.median(scales) * np.hypot(*(xy[rows[0]] - xy[rows[1]]))) if scales.size else np.nan


def _amount(net: Network, node: NodeId, value: float) -> str:
    return f"{amount(value)} {unit_of(net, str(net.nodes.at[node, 'system']))}".strip()


def _set_amount(measure: Measure, name: str, what: str) -> None:
    """Make one of a measure's fields a float above 0. An error begins with ``what``."""
    given = getattr(measure, name)
    try:
        value = number(name, given)
    except InputError:
        value = 0.0
    if value <= 0:
        raise InputError(f"{what}: {name} is {brief(given)}; use a finite number above 0.", argument=name)
    _set(measure, **{name: value})


def _set(measure: Measure, **values: object) -> None:
    for name, value in values.items():
        object.__setattr__(measure, name, value)
