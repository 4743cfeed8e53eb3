"""What each mend does to a network's tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from ....._core import counted, metres, on_earth, to_lonlat
from ....._render import name_of, plural
from .....errors import InputError
from .....gis._api import stack
from .....network import Network
from .mends import Mend, node_keys


@dataclass(frozen=True)
class Effect:
    """What came of a mend: ``words`` say what it did to the nodes ``ids``, or else why it did nothing."""

    mend: Mend
    words: str
    ids: tuple[str, ...] = ()
    row: int | None = None
    """The label of the link that it cut, added or corrected."""

    @property
    def applies(self) -> bool:
        return bool(self.ids)


@dataclass
class Tables:
    """The tables of ``base`` while they are mended. ``base`` stays as it is.

    What is removed stays in ``nodes`` and ``links`` and is only listed, so that links keep their labels.
    """

    base: Network
    effects: list[Effect] = field(default_factory=list)
    removed: set[str] = field(default_factory=set)
    cut: set[int] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.nodes = self.base.nodes.copy(deep=False)
        self.links = pd.DataFrame(self.base.links).reset_index(drop=True)
        self.dependencies = self.base.dependencies.reset_index(drop=True)

    @classmethod
    def after(cls, base: Network, mends: Sequence[Mend]) -> "Tables":
        """Make the mends that can be made, in order."""
        tables = cls(base)
        for mend in mends:
            try:
                tables.apply(mend)
            except InputError as error:
                tables.effects.append(Effect(mend, str(error)))
        return tables

    def apply(self, mend: Mend) -> None:
        """Make a mend, or raise ``InputError`` having changed nothing."""
        ids = [self._find(key, name) for key, name in zip(mend.keys, mend.names, strict=True)]
        self.require(*ids)
        self.effects.append(getattr(self, f"_{mend.action}")(mend, *ids))

    def mend(self, action: str, *ids: str, column: str = "", value: str | float | None = None) -> Mend:
        """Return the mend of these nodes."""
        keys = tuple(self._keys[node] for node in ids)
        return Mend(action, keys, tuple(map(self.name, ids)), 0, column, value)

    def link_mend(self, action: str, row: int, column: str = "", value: str | float | None = None) -> Mend:
        """Return the mend of the link with this label."""
        ends = self.ends(row)
        mend = self.mend(action, *ends)
        return Mend(action, mend.keys, mend.names, self.between(*ends).index(row), column, value)

    def network(self) -> Network:
        return self.base.replace(
            nodes=self.nodes.drop(index=list(self.removed)),
            links=self.links.drop(index=list(self.cut)),
            dependencies=self.dependencies,
        )

    # Questions

    def require(self, *ids: str) -> None:
        for node in ids:
            if node in self.removed:
                raise InputError(f"{self.name(node)} has been removed.")

    def name(self, node: str) -> str:
        name, before = (nodes.at[node, "name"] for nodes in (self.nodes, self.base.nodes))
        if isinstance(name, str) and name != before:
            return name
        return name_of(self.base, node)

    def ends(self, row: int) -> tuple[str, str]:
        return self.links.at[row, "source"], self.links.at[row, "target"]

    def between(self, one: str, other: str) -> list[int]:
        """Return the labels of the links that join two nodes, or did."""
        near = self.links[self._touching(one)]
        return near.index[near["target"].where(near["source"] == one, near["source"]) == other].tolist()

    def links_of(self, node: str) -> list[int]:
        return [row for row in self.links.index[self._touching(node)].tolist() if row not in self.cut]

    def providers(self, node: str) -> list[str]:
        return list(self.dependencies["provider"][self.dependencies["dependent"] == node].unique())

    def link_words(self, row: int) -> str:
        ends = self.ends(row)
        rows = self.between(*ends)
        which = f"link {rows.index(row) + 1} of {len(rows)}" if len(rows) > 1 else "the link"
        return f"{which} between {self.name(ends[0])} and {self.name(ends[1])}"

    @cached_property
    def _keys(self) -> pd.Series:
        return node_keys(self.base)

    @cached_property
    def _ids(self) -> dict[str, str]:
        return dict(zip(self._keys.tolist(), self._keys.index.tolist(), strict=True))

    def _find(self, key: str, name: str) -> str:
        if key not in self._ids:
            raise InputError(f"{name} is not in this network.")
        return self._ids[key]

    def _touching(self, node: str) -> pd.Series:
        return (self.links["source"] == node) | (self.links["target"] == node)

    def _row(self, one: str, other: str, nth: int) -> int:
        rows = self.between(one, other)[nth:]
        if not rows or rows[0] in self.cut:
            raise InputError(f"There is no such link between {self.name(one)} and {self.name(other)}.")
        return rows[0]

    # The actions

    def _cut(self, mend: Mend, one: str, other: str) -> Effect:
        row = self._row(one, other, mend.nth)
        self.cut.add(row)
        return Effect(mend, f"Removed {self.link_words(row)}.", (one, other), row)

    def _join(self, mend: Mend, one: str, other: str) -> Effect:
        both, systems = f"{self.name(one)} and {self.name(other)}", self.nodes["system"]
        if one == other:
            raise InputError(f"{self.name(one)} cannot be linked to itself.")
        if systems[one] != systems[other]:
            raise InputError(
                f"{self.name(one)} is in the {systems[one]} system and {self.name(other)} in the "
                f"{systems[other]} system. A link stays within one, so use Dependency."
            )
        if any(row not in self.cut for row in self.between(one, other)):
            raise InputError(f"{both} are linked already.")
        link, assumed = self._new_link(one, other)
        row = len(self.links)
        self.links = stack([self.links, pd.DataFrame([link])]).reset_index(drop=True)
        remark = f", with a typical {' and '.join(assumed)} assumed" if assumed else ""
        return Effect(mend, f"Added a link between {both}{remark}.", (one, other), row)

    def _new_link(self, one: str, other: str) -> tuple[dict[str, object], list[str]]:
        """Return a straight link that works both ways, and the columns taken from its system's others."""
        link: dict[str, object] = {"source": one, "target": other, "directed": False}
        crs, system, assumed = self.base.crs, self.nodes["system"], []
        peers = self.base.links[self.base.links["source"].map(system) == system[one]]
        xy = self.nodes.loc[[one, other]].reindex(columns=["x", "y"]).to_numpy(float)
        placed = bool(np.isfinite(xy).all())
        if placed and "geometry" in self.links:
            link["geometry"] = shapely.LineString(xy)
        if placed and crs is not None and on_earth(crs):
            length = float(metres(*to_lonlat(xy, crs)[:, None])[0])
        elif placed and (crs is not None or "geometry" in self.links):
            length = float(np.hypot(*(xy[0] - xy[1])))
        else:
            length = float(peers["length"].median()) if len(peers) else 1.0
            assumed += ["length"] if (peers["length"] != 1).any() else []
        if "reactance" in peers and len(known := peers[peers["reactance"] > 0]):  # DC flow needs one on each
            long = known[known["length"] > 0]
            by_length = length * (long["reactance"] / long["length"]).median() if len(long) else 0
            link["reactance"] = max(by_length, known["reactance"].min())
            assumed.append("reactance")
        return link | {"length": length}, assumed

    def _remove(self, mend: Mend, node: str) -> Effect:
        if len(self.removed) == len(self.nodes) - 1:
            raise InputError(f"{self.name(node)} is the only node, and a network needs one.")
        links = self.links_of(node)
        needs = (self.dependencies[["provider", "dependent"]] == node).any(axis=1)
        self.removed.add(node)
        self.cut.update(links)
        self.dependencies = self.dependencies[~needs]
        people = round(np.nan_to_num(self.nodes["people"][node])) if "people" in self.nodes else 0
        lost = [
            plural(len(links), "link") if links else "",
            counted(needs.sum(), "dependency", "dependencies") if needs.any() else "",
            counted(people, "person", "people") if people else "",
        ]
        also = f", with its {in_words(lost)}" if any(lost) else ""
        return Effect(mend, f"Removed {self.name(node)}{also}.", (node,))

    def _node(self, mend: Mend, node: str) -> Effect:
        blank = {"kind": "node", "supply": 0.0, "demand": 0.0}.get(mend.column)
        value = blank if mend.value is None else mend.value
        return Effect(mend, _correct(self.nodes, node, mend.column, value, self.name(node)), (node,))

    def _link(self, mend: Mend, one: str, other: str) -> Effect:
        row = self._row(one, other, mend.nth)
        if mend.column == "reactance" and not mend.value:
            raise InputError("A reactance cannot be empty or 0, since DC flow divides by it.")
        words = _correct(self.links, row, mend.column, mend.value, self.link_words(row))
        return Effect(mend, words, (one, other), row)

    def _depend(self, mend: Mend, node: str, provider: str) -> Effect:
        """The one provider that the node has in that system is replaced. To none or several, one is added."""
        table, system = self.dependencies, self.nodes["system"]
        name, other = self.name(node), self.name(provider)
        if system[node] == system[provider]:
            raise InputError(
                f"{name} and {other} are both in the {system[node]} system. A dependency crosses systems, "
                "so use Add link."
            )
        if provider in self.providers(node):
            raise InputError(f"{name} depends on {other} already.")
        own = table[(table["dependent"] == node) & (table["type"] != "geographic")]
        rivals = own["provider"][own["provider"].map(system) == system[provider]]
        if len(rivals) == 1:
            old = rivals.iloc[0]
            table.loc[rivals.index, "provider"] = provider
            words = f"Made {name} depend on {other} in place of {self.name(old)}."
            return Effect(mend, words, (node, provider))
        new = {"provider": [provider], "dependent": [node], "type": "physical", "probability": 1.0}
        self.dependencies = stack([table, pd.DataFrame(new)]).reset_index(drop=True)
        return Effect(mend, f"Made {name} depend on {other}.", (node, provider))

    def _free(self, mend: Mend, node: str, provider: str) -> Effect:
        table, name, other = self.dependencies, self.name(node), self.name(provider)
        if provider not in self.providers(node):
            raise InputError(f"{name} does not depend on {other}.")
        self.dependencies = table[(table["dependent"] != node) | (table["provider"] != provider)]
        return Effect(mend, f"Removed the dependency of {name} on {other}.", (node, provider))


def _correct(table: pd.DataFrame, label: str | int, column: str, value: object, owner: str) -> str:
    if column != "reactance" and isinstance(value, int | float) and value < 0:
        raise InputError(f"A {column} cannot be negative; use 0 or more.")
    cells = table[column].astype(object) if column in table else pd.Series(None, table.index, object)
    before, after = _written(cells[label]), _written(value)
    if before == after:
        raise InputError(f"The {column} of {owner} is {after} already.")
    cells[label] = value
    table[column] = cells.astype("str" if column in ("name", "kind") else float)
    if before == f"“{owner}”":
        return f"Renamed {owner} to {after}." if value else f"Removed the name of {owner}."
    return f"Changed the {column} of {owner} from {before} to {after}."


def _written(value: object) -> str:
    if pd.isna(value):
        return "empty"
    return f"“{value}”" if isinstance(value, str) else f"{value:,.10g}"


def in_words(parts: Sequence[str]) -> str:
    """Return ``a, b and c``, without the parts that are empty."""
    *most, last = filter(None, parts)
    return f"{', '.join(most)} and {last}" if most else last
