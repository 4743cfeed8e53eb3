"""A network as tables: CSVs in a folder or a zip, or the sheets of a workbook."""

import difflib
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from ..._core import listing
from ..._tabular import fold, tables
from ...errors import InputError
from ...network import Network
from ...store._api import MANIFEST, TABLES
from .._output import destination, write_tables
from .._request import Request
from . import manifest, meanings
from .assemble import Part, assemble

_NAMES = {
    "dependencies": "(?:inter)?dependenc(?:ies|y)|interdep|deps",
    "nodes": "nodes?|vertices",
    "links": "links?|edges?|arcs",
}
_EVERYDAY_NAMES = {"nodes": ("facilities", "sites", "assets"), "links": ("lines", "connections")}
"""These count only where no table has one of the names above."""
_SYSTEMS = ("power", "gas", "water", "communication", "telecommunication", "rail")

Readers = dict[str, Callable[..., pd.DataFrame]]


def read(request: Request) -> Network:
    """Return the network in the tables of a folder or zip."""
    readers: Readers = {
        file.name: partial(tables.read_table, file, request.notes, encoding=request.encoding)
        for file in request.files
        if file.suffix in tables.SUFFIXES
    }
    return _read(readers, {name: PurePosixPath(name).stem for name in readers}, request)


def read_workbook(request: Request) -> Network:
    """Return the network in a workbook's sheets."""
    labels = {f"sheet {sheet!r} of {request.name}": sheet for sheet in request.sheets}
    readers: Readers = {
        label: partial(tables.read_table, request.file, request.notes, sheet=sheet)
        for label, sheet in labels.items()
    }
    return _read(readers, labels, request)


def has_nodes(request: Request) -> bool:
    """Say whether a file of a folder or zip, or a sheet of a workbook, is named like a table of nodes."""
    if request.is_collection:
        names = [file.title for file in request.files if file.suffix in tables.SUFFIXES]
    else:
        names = request.sheets
    return any(_role(name)[0] == "nodes" for name in names)


def write(net: Network, path: Path) -> None:
    """Write the tables and the manifest as a workbook, or as CSVs in a zip or folder."""
    write_tables(manifest.flatten(net), *destination(path))


def _read(readers: Readers, stems: dict[str, str], request: Request) -> Network:
    source, notes = request.name, request.notes
    about: dict[str, Any] = {"name": PurePosixPath(source).stem}
    for label in [label for label, stem in stems.items() if fold(stem) == MANIFEST]:
        about |= manifest.read_manifest(readers[label](header=["key"], quotes='"'), source)
        del stems[label]
    ours = "format_version" in about
    chosen = _choose(stems, source, ours=ours)
    unread = [label for label in stems if label not in chosen and not label.lower().endswith(".txt")]
    if unread and not ours:
        notes.append(f"Not read: {listing(unread)}.")
    parts = []
    for label, (role, system) in chosen.items():
        table = readers[label](
            header=meanings.header_names(role),
            quotes='"' if ours else "\"'",
            nodes=role == "nodes",
            optional=role == "dependencies",
        )
        if len(table.columns):
            parts.append(Part(role, label, table, system))
    return assemble(parts, about, source, request.crs, notes)


def _role(stem: str) -> tuple[str | None, str]:
    """Return what a table's name says it holds, and the rest of the name, as in ``GasNodes``."""
    words = re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", stem)).casefold().strip()
    for role, names in _NAMES.items():
        if re.fullmatch(names, fold(stem).removesuffix("csv")):
            return role, ""
        if match := re.fullmatch(rf"(.+?) ?(?:{names})|(?:{names}) (.+)", words):
            return role, match[1] or match[2]
    return None, ""


def _choose(stems: dict[str, str], source: str, *, ours: bool) -> dict[str, tuple[str, str | None]]:
    """Return the role of each table to read, and the system that its name stands for."""
    roles = {label: _role(stem) for label, stem in stems.items() if not ours or stem.lower() in TABLES}
    named = {
        role: {label: rest for label, (found, rest) in roles.items() if found == role} for role in TABLES
    }
    for role, everyday in _EVERYDAY_NAMES.items():
        named[role] = named[role] or {label: "" for label, stem in stems.items() if fold(stem) in everyday}
        if not named[role]:
            raise InputError(
                f"{source} has no table called {role!r} (it has {listing(stems.values(), 8) or 'none'}). A "
                "network needs 'nodes', 'links' and, if it has any, 'dependencies'.",
                remedy="For map layers, use infracas.read_layer or infracas.build_network.",
                argument="path",
                code="not_a_network",
            )
    for label, stem in stems.items():
        if not named["dependencies"] and difflib.get_close_matches(fold(stem), ["dependencies"], cutoff=0.7):
            raise InputError(
                f"Is {label} meant to hold the dependencies? Call it 'dependencies', or remove it."
            )
    systems = set(named["nodes"].values())
    chosen: dict[str, tuple[str, str | None]] = {}
    for role, found in named.items():
        if "" in found.values():  # then the others are copies, unless they name a system
            found = {label: rest for label, rest in found.items() if not rest or rest in _SYSTEMS}
        rests = list(found.values())
        twice = [label for label, rest in found.items() if rests.count(rest) > 1]
        unsure = len(rests) > 1 and not all(re.fullmatch(r"\D*", rest) for rest in rests)
        if twice or unsure:
            raise InputError(f"{source} has several tables of {role}: {listing(twice or found)}. Keep one.")
        for label, rest in found.items():
            names_system = rest and (len(systems) > 1 or rest in _SYSTEMS)
            chosen[label] = (role, rest if names_system else None)
    return chosen
