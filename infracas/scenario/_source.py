"""Where a scenario's network comes from, and whether it is still the same."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import shapely

from .. import _workspace, datasets, io
from .._core import listing
from ..errors import InputError
from ..hazards._api import brief, plain_text
from ..network import Network
from ..network._api import require_network
from ..store._api import crs_to_text, text_to_crs
from ..typing import FilePath
from ._included import pack

VERSION = 3
"""Of the files that name their network, which earlier releases can open too."""

NEWEST = 4
"""Of the files that include their network."""

KINDS = ("dataset", "saved", "file")
INCLUDED = "included"

# What the numbers depend on: the columns of text, then those of numbers. Changing this changes the format.
_COLUMNS = {
    "nodes": (["id", "system", "kind"], ["supply", "demand", "people", "x", "y", "load", "capacity"]),
    "links": (["source", "target"], ["directed", "length"]),
    "dependencies": (["provider", "dependent", "type"], []),
}
# What version 3 adds. These may hold anything, so they count as text.
_SINCE_3 = {
    "nodes": ["priority", "storage_hours"],
    "links": ["rating", "reactance", "geometry", "kind", "underground"],
    "dependencies": ["probability", "backup_hours"],
}


@dataclass(frozen=True)
class Source:
    """A network, and the name by which a file can refer to it: ``kind`` is None if it has none.

    One that came inside a scenario's file has no name either, and is ``included``.
    """

    net: Network
    kind: str | None = None
    name: str = ""
    included: bool = False

    @classmethod
    def of(cls, network: "Source | Network | FilePath") -> "Source":
        """Take a ``Network``, the name of a built-in or saved one, or the path of a file."""
        if isinstance(network, Source):
            return network
        if isinstance(network, Network):
            return cls(network)
        if not isinstance(network, str | os.PathLike):
            raise InputError(
                f"network is {network!r}; use a Network, a dataset's name or a file's path.",
                argument="network",
            )
        if isinstance(network, str) and network not in datasets.names():
            if network in _workspace.saved_networks():
                return cls.open("saved", network)
            if Path(network).suffix or os.path.lexists(network):
                return cls.open("file", network)
        return cls.open("dataset" if isinstance(network, str) else "file", os.fspath(network))

    @classmethod
    def open(cls, kind: str, name: str) -> "Source":
        if kind == "dataset":
            return cls(datasets.load(name), kind, name)
        if kind == "file":
            return cls(io.read(name), kind, str(Path(name).expanduser().resolve()))
        saved = _workspace.saved_networks()
        if name not in saved:
            raise InputError(
                f"There is no saved network {name!r} here (there {'are' if len(saved) > 1 else 'is'} "
                f"{listing(saved) or 'none'}). Open its file on the Build page and save it under that name."
            )
        return cls(Network.load(saved[name]), kind, name)

    def is_current(self) -> bool:
        """Tell whether the name still leads to this network."""
        return self.kind is not None and _leads_to(self.kind, self.name, _marks(self.net))

    def is_built_in(self) -> bool:
        """Tell whether every installation has this network."""
        if self.kind is not None:
            return self.kind == "dataset"
        return self.net.name in datasets.names() and _leads_to("dataset", self.net.name, _marks(self.net))

    def reference(self, folder: Path | None, *, include: bool = False) -> dict[str, str | None]:
        """Return the file's entry for the network. A path is given from ``folder``."""
        marks = _marks(self.net)
        if include:
            return {**marks, INCLUDED: pack(self.net)}
        kind, name = (self.kind, self.name) if self.kind else _recognize(self.net, marks)
        if kind == "file":
            within = folder is not None and Path(name).drive == folder.drive
            name = Path(os.path.relpath(name, folder)).as_posix() if within else Path(name).name
        return {kind: name, **marks}


def matches(net: Network, marks: Mapping[str, Any], version: int = VERSION) -> bool:
    """Tell whether a network has a file's ``fingerprint`` and ``crs``. Version 1 files have no ``crs``."""
    if "fingerprint" in marks and marks["fingerprint"] != fingerprint(net, version):
        return False
    if "crs" not in marks:
        return True
    if marks["crs"] is None or net.crs is None:
        return marks["crs"] is None and net.crs is None
    try:
        crs = text_to_crs(plain_text("The network's 'crs'", marks["crs"]))
    except pyproj.exceptions.CRSError as error:
        raise InputError(
            f"The network's 'crs' is {brief(marks['crs'])}; use a code such as 'EPSG:4326', or WKT."
        ) from error
    return net.crs.equals(crs, ignore_axis_order=True)


def _marks(net: Network) -> dict[str, str | None]:
    return {"fingerprint": fingerprint(net), "crs": crs_to_text(net.crs)}


def _leads_to(kind: str, name: str, marks: Mapping[str, Any]) -> bool:
    try:
        return matches(Source.open(kind, name).net, marks)
    except InputError:  # a file that is broken or gone is not this network
        return False


def _recognize(net: Network, marks: Mapping[str, Any]) -> tuple[str, str]:
    """Find the built-in or saved network that is the same as this one."""
    built_in = [("dataset", name) for name in datasets.names() if name == net.name]
    saved = sorted(_workspace.saved_networks(), key=lambda name: name != net.name)
    for kind, name in [*built_in, *(("saved", name) for name in saved)]:
        if _leads_to(kind, name, marks):
            return kind, name
    raise InputError(
        "A scenario file names its network, and this one is neither built in nor saved.",
        remedy="Pass with_network=True to put it in the file. Or save it with net.save('region.gpkg'), and "
        "give the scenario that path: scenario.replace(network='region.gpkg').",
        argument="network",
        code="unsaved_network",
    )


def fingerprint(net: Network, version: int = VERSION) -> str:
    """Return a digest of all in a network's tables that the losses depend on, whatever the rows' order."""
    net = require_network(net)
    digest = hashlib.sha256()
    for name, (_, numbers) in _COLUMNS.items():
        table = comparable(getattr(net, name), name, version)
        table = table.sort_values(list(table.columns))
        digest.update(json.dumps(table.drop(columns=numbers).to_numpy().tolist()).encode())
        digest.update(table[numbers].to_numpy("<f4").tobytes(order="C"))
    return digest.hexdigest()[:16]


def comparable(rows: pd.DataFrame, name: str, version: int = VERSION) -> pd.DataFrame:
    """Return what a fingerprint covers of one of a network's tables: columns of text, then of numbers."""
    given, (words, numbers) = pd.DataFrame(rows).reset_index(), _COLUMNS[name]
    more = {key: _as_text(given, key) for key in _SINCE_3[name] if version >= 3}
    # Single precision hides the last digits of a length, which differ between versions of PROJ.
    # Adding 0 turns -0 into 0.
    amounts = given.reindex(columns=numbers).astype("float32").fillna(-1) + np.float32(0)
    return given.reindex(columns=words).assign(**more).join(amounts)


def _as_text(table: pd.DataFrame, column: str) -> list[str]:
    """Return a column's cells as text, with numbers and routes to seven digits. An absent one is empty."""
    if column not in table:
        return [""] * len(table)
    if column == "geometry":
        routes = shapely.transform(table[column].to_numpy(), lambda xy: xy.astype("float32").astype(float))
        return [route or "" for route in shapely.to_wkb(routes, hex=True, byte_order=1)]
    cells = table[column].astype(object).where(table[column].notna(), "")
    return [f"{cell + 0.0:.7g}" if isinstance(cell, Real) else str(cell) for cell in cells.tolist()]
