"""The scenario file: versioned JSON, in which every entry is checked."""

import json
import math
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from .. import fcas, service
from .._core import choice, integer, listing
from .._tabular import existing, on_disk
from ..errors import InputError
from ..hazards import Fragility
from ..hazards._api import brief, decode_hazard, encode_hazard, entries, for_file, plain_text
from ..io._api import destination
from ..network import Network
from ..network._api import locate_links
from ..planning._api import ModelRules
from ..typing import FilePath
from ._included import unpack
from ._links import LinkName, find_link, name_link
from ._measures import SAVED, HigherRating, Measure, drafted
from ._source import INCLUDED, KINDS, NEWEST, VERSION, Source, matches

FORMAT = "infracas-scenario"
_PLAIN = ["name", "runs", "seed", "loss", "crews"]
_OPTIONAL = [*_PLAIN, "hazard", "fragility", "failed", "protected", "rules"]
_LINKS = ["failed_links", "protected_links"]
_SINCE_3 = ["model", *_LINKS, "measures", "hours", "local_lines"]
_MODELS: dict[str, type[ModelRules]] = {"service": service.Rules, "fcas": fcas.Rules}
_END = "end"  # for infinite hours, which JSON cannot hold


def encode(arguments: dict[str, Any], folder: Path | None, *, with_network: bool = False) -> str:
    """Return the text of the file for a scenario's arguments. No default is left to a later release."""
    hazard, fragility, rules, hours = (arguments[key] for key in ("hazard", "fragility", "rules", "hours"))
    net = arguments["network"].net
    made = drafted(net, arguments["measures"])
    content = {
        "format": FORMAT,
        "version": NEWEST if with_network else VERSION,
        "network": arguments["network"].reference(folder, include=with_network),
        **{key: arguments[key] for key in ("name", "failed", "protected")},
        **{key: [name_link(net, made, link) for link in arguments[key]] for key in _LINKS},
        "measures": encode_measures(net, arguments["measures"]),
        "model": next(name for name, kind in _MODELS.items() if isinstance(rules, kind)),
        "rules": asdict(rules),
        "hours": _END if hours == math.inf else hours,
        **{key: arguments[key] for key in ("local_lines", "runs", "seed", "loss", "crews")},
        "fragility": None if fragility is None else _encode_fragility(fragility),
        "hazard": None if hazard is None else encode_hazard(for_file(hazard, [net, made], fragility)),
    }
    if with_network:  # last, so that the rest can be read
        content["network"] = content.pop("network")
    return _lay_out(content) + "\n"


def _lay_out(value: object, depth: int = 0) -> str:
    """Write a line for each entry of the outer objects: short enough to read, edit and compare."""
    line = json.dumps(value, ensure_ascii=False, allow_nan=False)
    if depth == 1 and isinstance(value, list) and value and isinstance(value[0], dict):  # the measures
        return "[\n" + ",\n".join(f"    {_lay_out(part, 3)}" for part in value) + "\n  ]"
    if not isinstance(value, dict) or len(line) <= 90 or depth > 2:
        return line
    indent = "  " * depth
    rows = (f"{indent}  {json.dumps(key)}: {_lay_out(part, depth + 1)}" for key, part in value.items())
    return "{\n" + ",\n".join(rows) + f"\n{indent}}}"


def decode(content: bytes, name: str, folder: Path | None) -> tuple[dict[str, Any], bool]:
    """Return the arguments of ``Scenario``, and whether the network has changed since the save.

    Without a ``folder`` the file is an upload, and may not name a path.
    """
    given = _parse(content, name)
    version = int(given["version"])
    optional = _OPTIONAL + _SINCE_3 if version >= 3 else _OPTIONAL
    values = entries("The scenario", given, ["format", "version", "network"], optional)
    arguments = {key: values[key] for key in (*_PLAIN, "local_lines") if key in values}
    arguments |= {key: _ids(repr(key), values[key]) for key in ("failed", "protected") if key in values}
    arguments["rules"] = _decode_rules(
        values.get("model", None if version >= 3 else "fcas"), values.get("rules")
    )
    if values.get("hours", _END) != _END:
        arguments["hours"] = values["hours"]
    if "hazard" in values:
        arguments["hazard"] = decode_hazard(values["hazard"])
    if "fragility" in values:
        arguments["fragility"] = _decode_fragility(values["fragility"])
    kinds = (*KINDS, INCLUDED) if version >= 4 else KINDS
    source = _source(
        entries("'network'", values["network"], [], [*kinds, "fingerprint", "crs"]), kinds, folder
    )
    measures = decode_measures(source.net, values.get("measures", []))
    made = drafted(source.net, measures)
    arguments |= {key: decode_links(source.net, made, key, values.get(key, [])) for key in _LINKS}
    arguments |= {"network": source, "measures": measures}
    return arguments, not matches(source.net, values["network"], version)


def _decode_rules(model: object, given: object) -> ModelRules | None:
    """Without a ``model`` the rules' own entries tell it, and without those too, the network."""
    if model is None and not given:
        entries("'rules'", {} if given is None else given, [])
        return None
    if model is None:
        model = "service" if isinstance(given, dict) and "threshold" in given else "fcas"
    kind = _MODELS[choice("The scenario's 'model'", model, _MODELS)]
    return kind(
        **entries("'rules'", {} if given is None else given, [], [part.name for part in fields(kind)])
    )


def decode_links(net: Network, made: Network, key: str, given: object) -> list[int | tuple[Any, ...]]:
    """Return row numbers and pairs. ``made`` is the network after its measures."""
    return [_decode_link(net, made, key, link) for link in _list(key, given)]


def _decode_link(net: Network, made: Network, key: str, given: object) -> int | tuple[Any, ...]:
    if not isinstance(given, list) or len(given) not in (2, 3):
        raise InputError(
            f'{key!r} has the link {brief(given)}; write its ends as ["a", "b"], or ["a", "b", 0] for the '
            "first of several between them."
        )
    ends = tuple(_ids(repr(key), given[:2]))
    try:
        locate_links(made, [ends], key)
        return find_link(net, made, LinkName(*given)) if len(given) == 3 else ends
    except InputError as error:
        cause = f"The scenario's {key!r} does not fit its network. {error.cause}"
        raise InputError(cause, argument=key, code=error.code) from None


def encode_measures(net: Network, measures: tuple[Measure, ...]) -> list[dict[str, object]]:
    saved: list[dict[str, object]] = []
    for measure in measures:
        values = {key: value for key, value in vars(measure).items() if value is not None}
        if isinstance(measure, HigherRating):
            link, earlier = measure.link, measures[: len(saved)]
            values["link"] = list(
                name_link(net, drafted(net, earlier), link) if isinstance(link, int) else link
            )
        saved.append({"type": measure._saved_as, **values})
    return saved


def decode_measures(net: Network, given: object) -> tuple[Measure, ...]:
    measures: tuple[Measure, ...] = ()
    for entry in _list("measures", given):
        measures += (_decode_measure(net, measures, entry),)
    return measures


def _decode_measure(net: Network, earlier: tuple[Measure, ...], given: object) -> Measure:
    name = given.get("type") if isinstance(given, dict) else entries("A measure", given, [])
    kind: Any = SAVED[choice("A measure's 'type'", name, SAVED)]
    required = [part.name for part in fields(kind) if part.default is not None]
    values = entries(f"The {name}", given, ["type", *required], [part.name for part in fields(kind)])
    for key in ("source", "target", "node"):
        if key in values and type(values[key]) not in (str, int, float):
            raise InputError(f"The {name}'s {key!r} is {brief(values[key])}; use the id of one node.")
    if "link" in values:
        values["link"] = _decode_link(net, drafted(net, earlier), "measures", values["link"])
    return kind(**{key: value for key, value in values.items() if key != "type"})


def _list(key: str, given: object) -> list[Any]:
    if not isinstance(given, list):
        raise InputError(f"{key!r} is {brief(given)}; use a list, written in square brackets.")
    return given


def _ids(what: str, given: object) -> list[Any]:
    if not isinstance(given, list) or not all(type(item) in (str, int, float) for item in given):
        raise InputError(f"{what} is {brief(given)}; use a list of node ids, written in square brackets.")
    return given


def _encode_fragility(fragility: Fragility) -> dict[str, Any]:
    curves: dict[str, dict[str, object]] = {
        kind: {"median": m, "dispersion": d} for kind, (m, d) in fragility.curves.items()
    }
    if fragility.source is None:
        for kind, source in fragility.sources.items():
            curves[kind]["source"] = source
    return {"source": fragility.source, "curves": curves}


def _decode_fragility(given: object) -> Fragility:
    values = entries("'fragility'", given, ["curves"], ["source"])
    kinds = list(values["curves"]) if isinstance(values["curves"], dict) else []
    curves, sources = {}, {}
    for kind, curve in entries("'curves'", values["curves"], [], kinds).items():
        parts = entries(f"The curve of {kind!r}", curve, ["median", "dispersion"], ["source"])
        curves[plain_text("A curve's kind", kind)] = parts["median"], parts["dispersion"]
        if (source := parts.get("source", values.get("source"))) is not None:
            sources[kind] = plain_text("The curves' 'source'", source)
    return Fragility(curves, source=sources)


def _parse(content: bytes, name: str) -> dict[str, Any]:
    try:
        given = json.loads(content, object_pairs_hook=_once_each, parse_int=_whole)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name} is not valid JSON ({error.msg.removesuffix(' at')} at line {error.lineno}, column "
            f"{error.colno}). Correct it there, or save the scenario again."
        ) from error
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name} is not a scenario: it is not JSON text. Choose a saved scenario."
        ) from error
    if not isinstance(given, dict) or given.get("format") != FORMAT:
        raise InputError(f'{name} is not a scenario: it lacks "format": "{FORMAT}". Choose a saved scenario.')
    version = integer("The scenario's 'version'", given.get("version"))
    if version > NEWEST:
        raise InputError(
            f"{name} is a scenario of version {version}, and this infracas reads up to {NEWEST}. "
            "Upgrade infracas to open it."
        )
    return given


def _whole(digits: str) -> int:
    if len(digits) > 100:
        raise InputError(f"The scenario has a number of {len(digits):,} digits. Correct it.")
    return int(digits)


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"The scenario has the entry {key!r} twice. Remove one.")
        found[key] = value
    return found


def _source(given: dict[str, Any], kinds: tuple[str, ...], folder: Path | None) -> Source:
    network = {kind: given[kind] for kind in kinds if kind in given}
    if len(network) != 1:
        raise InputError(f"The scenario's 'network' must have exactly one of {listing(kinds)}.")
    ((kind, name),) = network.items()
    if kind == INCLUDED:
        return Source(unpack(name), included=True)
    plain_text(f"The network's {kind!r}", name)
    if kind != "file":
        return Source.open(kind, name)
    if folder is None:
        raise InputError(
            "This scenario's network is a file, and an uploaded scenario may name only a built-in or saved "
            "network. Save the scenario again with its network, or save the network on the Build page and "
            'write "saved": "its name" in place of "file".'
        )
    return Source.open(kind, str(folder / name))


def read(path: FilePath) -> tuple[bytes, Path]:
    """Return a file's content and its place."""
    file = existing(path)
    if not file.is_file():
        raise InputError(f"{file.name} is not a file. Give the path of a scenario's .json file.")
    return on_disk(file).read(), file.resolve()


def target(path: FilePath, suffix: str) -> Path:
    """Return where a file of this suffix can be written."""
    place, found = destination(path)
    if found != suffix:
        raise InputError(f"{place.name!r} is not the name of a {suffix} file. End the name with {suffix}.")
    return place
