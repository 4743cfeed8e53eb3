"""How a scenario differs from another on the same network, in the terms of its file: short enough for a link.

The hazard and the failed nodes are no part of these settings.
"""

import json
import math
from pathlib import Path
from typing import Any

from ..hazards._api import entries
from ..network import Network
from . import _file
from ._links import name_link
from ._measures import drafted
from ._scenario import Scenario, own_curves, source_of
from ._source import VERSION, Source

_ARGUMENTS = "protected", "measures", "rules", "hours", "local_lines", "runs", "seed", "loss", "crews", "name"
_LEFT_OUT = {"hours": math.inf, "fragility": None, "loss": None}  # by the reader, where the file has these


class _AtHand(Source):
    """A network that the reader has already, which saves working out its fingerprint."""

    def reference(self, folder: Path | None, *, include: bool = False) -> dict[str, str | None]:
        return {}


def changed_settings(scenario: Scenario, base: Scenario) -> dict[str, Any]:
    """Return the entries of a scenario's file that differ from those of ``base``."""
    usual = _settings(base)
    return {key: value for key, value in _settings(scenario).items() if value != usual[key]}


def with_settings(base: Scenario, given: object) -> Scenario:
    """Undo ``changed_settings``, checking all as in an uploaded file. The network is built in or saved."""
    source, usual = source_of(base), _settings(base)
    entries("It", given, [], list(usual))
    assert isinstance(given, dict)
    content = {"format": _file.FORMAT, "version": VERSION, "network": {source.kind: source.name}}
    arguments, _ = _file.decode(json.dumps(content | usual | given).encode(), "It", None)
    return base.replace(**_LEFT_OUT | arguments | {"network": source})


def _settings(scenario: Scenario) -> dict[str, Any]:
    net, arguments = scenario.net, {key: getattr(scenario, key) for key in _ARGUMENTS}
    arguments |= {"network": _AtHand(net), "hazard": None, "fragility": own_curves(scenario)}
    written = json.loads(
        _file.encode(arguments | {"failed": (), "failed_links": (), "protected_links": ()}, None)
    )
    return {key: written[key] for key in (*_ARGUMENTS, "model", "fragility")} | {
        "failed_links": _named(net, drafted(net, ()), scenario.failed_links),
        "protected_links": _named(net, drafted(net, scenario.measures), scenario.protected_links),
    }


def _named(net: Network, made: Network, links: list[int]) -> list[list[object]]:
    """Name links by their ends alone, unless only some of those between two nodes are meant."""
    ends, names = made.links[["source", "target"]], []
    for link in links:
        between = ends.index[ends.isin(list(ends.loc[link])).all(axis=1)]
        name = ends.loc[between[0]] if between.isin(links).all() else name_link(net, made, link)
        names.append(tuple(name))
    return [list(name) for name in dict.fromkeys(names)]
