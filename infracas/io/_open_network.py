"""Open and write a whole network, in the format that the table of formats gives for the file."""

import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import pyproj

from .._core import file_path, listing
from .._tabular import File, check_encoding, check_nodes, existing, files
from ..errors import InputError
from ..network import Network
from ..network._api import find_crs, require_network
from ..typing import Crs, FilePath
from ._formats import formats, recognised, suffixes
from ._networks import bundle, foreign
from ._output import destination
from ._request import FOLDER, Request

_TABLES = (".csv", ".tsv")


def read(path: FilePath, *, crs: Crs | None = None, encoding: str | None = None) -> Network:
    """Open a network. For a file that holds one map layer, such as plants or lines, use ``read_layer``.

    Parameters
    ----------
    path
        A saved network (``.gpkg``); a folder or ``.zip`` of the CSVs ``nodes``, ``links`` and optionally
        ``dependencies``; a workbook with those sheets (``.xlsx``); GraphML; a MATPOWER case (``.m``); an
        EPANET model (``.inp``); a pandapower network (``.json``); or a PyPSA export, as a folder or ``.zip``
        of CSVs or as a workbook. For the formats of other programs, the error says how to convert them.
    crs
        The CRS that the coordinates are in. It overrides the file's and converts nothing.
    encoding
        The text encoding, such as ``"cp1250"``, if it is not Unicode and the text does not show it.

    Returns
    -------
    Network
        ``metadata["notes"]`` lists what had to be assumed.

    Examples
    --------
    >>> ic.Network({"id": ["a", "b"]}, {"source": ["a"], "target": ["b"]}).save("town.gpkg")
    >>> ic.read("town.gpkg")
    <Network of power: 2 nodes, 1 link, 0 dependencies>
    """
    request = Request(existing(path), encoding=encoding, crs=find_crs(crs))
    check_encoding(encoding)
    if request.is_collection:
        net = _read_collection(request)
    else:
        with foreign.naming_formats([request.file]):
            net = _read_file(request)
    check_nodes(len(net.nodes), request.file.name)
    return _in_crs(net, request.crs)


def write_network(net: Network, path: FilePath) -> None:
    """Write a network so that ``read`` gives it back, with its CRS, geometry, name and metadata.

    Parameters
    ----------
    net
        The network.
    path
        Where to write. The suffix chooses the format: ``.gpkg``, ``.xlsx``, ``.graphml``, ``.zip`` for CSVs,
        or none for a folder of CSVs. What is already there stays as it was if anything goes wrong.

    Examples
    --------
    >>> ic.io.write_network(ic.Network({"id": ["a", "b"], "demand": [0, 2.5]}), "town.graphml")
    >>> ic.read("town.graphml").nodes["demand"].tolist()
    [0.0, 2.5]
    """
    require_network(net)
    target, suffix = destination(path)
    writers = {form.suffixes[0]: form.write for form in formats("network") if form.write}
    write = writers.get(suffix or FOLDER)
    if write is None:
        *others, last = (suffix for suffix in writers if suffix != FOLDER)
        raise InputError(
            f"A network cannot be written as {target.name}. End the name with {', '.join(others)} or {last}, "
            "or leave the suffix out for a folder of CSVs.",
            argument="path",
        )
    write(net, file_path(path))


def _read_file(request: Request) -> Network:
    file = request.file
    if form := recognised("network", file.suffix, request):
        return form.read(request)
    known = suffixes("network")
    cause = f"{file.name} is not in a network format ({listing(known, len(known))})."
    remedy = "If it is a map layer, open it with infracas.read_layer or pass it to infracas.build_network."
    if file.suffix in _TABLES:
        others = "If it is one of the tables of a network or a PyPSA export, pass their folder or zip."
        raise InputError(cause, remedy=f"{others} {remedy}", argument="path", code="lone_table")
    raise InputError(cause, remedy=remedy, argument="path", code="not_a_network")


def _read_collection(request: Request) -> Network:
    """Return the network that the files of a folder or zip make together, or else that of its one file."""
    if form := recognised("network", FOLDER if request.path.is_dir() else ".zip", request):
        return form.read(request)
    candidates = [file for file in request.files if file.suffix != ".zip" and formats("network", file.suffix)]
    surer = [file for file in candidates if file.suffix != ".json"]  # JSON often only describes the others
    whole = [] if any(file.suffix in _TABLES for file in request.files) else surer or candidates
    with foreign.naming_formats(whole if surer and len(whole) == 1 else _unpacked(request.files)):
        if len(whole) == 1:
            return _read_copy(whole[0], request)
        if whole:
            names = listing(file.name for file in whole)
            raise InputError(f"{request.name} holds several files ({names}); choose one.", argument="path")
        return bundle.read(request)  # which says what it lacks


def _unpacked(members: list[File]) -> Iterator[File]:
    """Yield the files and then those in the first zip among them, since CGMES packs each profile alone."""
    yield from members
    if inner := next((file for file in members if file.suffix == ".zip"), None):
        with suppress(InputError):
            yield from files.in_archive(inner)


def _read_copy(file: File, request: Request) -> Network:
    """Read one file of a folder or zip from a copy on disk, under a name that is safe there."""
    name = "".join(c if c.isalnum() or c in " .-" else "_" for c in PurePosixPath(file.name).name[-60:])
    with tempfile.TemporaryDirectory(prefix="infracas-") as folder:
        Path(folder, name).write_bytes(file.read())
        return _read_file(Request(Path(folder, name), encoding=request.encoding, crs=request.crs))


def _in_crs(net: Network, crs: pyproj.CRS | None) -> Network:
    """Give a network the CRS that was stated, unless its reader has done so."""
    if crs is None or net.crs is crs:
        return net
    nodes, links = (
        table.set_crs(crs, allow_override=True) if "geometry" in table else table
        for table in (net.nodes, net.links)
    )
    return net.replace(nodes=nodes, links=links, crs=crs)
