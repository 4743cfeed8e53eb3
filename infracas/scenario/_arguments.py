"""Check a scenario's arguments against its network, and carry them over to another."""

from typing import Any

from .. import fcas, service
from .._core import as_ids, choice, listing
from ..errors import InputError
from ..hazards._api import plain_text
from ..network import Network
from ..network._api import locate_links
from ..planning._api import ModelRules, choose_rules, names_systems
from ..typing import LinkIds, NodeIds
from . import _file
from ._links import name_link
from ._measures import drafted, require_measures
from ._source import Source
from ._terms import LOSSES


def node_ids(net: Network, role: str, ids: NodeIds) -> tuple[str, ...]:
    nodes = as_ids(ids)
    try:
        net.locate(nodes)
    except InputError as error:
        raise error.within(f"The scenario's {role!r} does not fit its network. ") from None
    return tuple(nodes)


def link_numbers(net: Network, role: str, links: LinkIds) -> list[int]:
    """Return row numbers, as a list: a tuple of two would be read again as the ends of one link."""
    try:
        return net.links.index[locate_links(net, links, role)].tolist()
    except InputError as error:
        raise error.within(f"The scenario's {role!r} does not fit its network. ") from None


def rules_and_loss(
    net: Network, rules: ModelRules | None, loss: str | None, **service_only: bool
) -> tuple[ModelRules, str | None]:
    """Choose the model, and check the loss as far as can be done before the network is compiled."""
    if rules is None and names_systems(loss):
        rules = service.Rules()
    rules = choose_rules(net, rules, **service_only)
    if loss is None:
        return rules, None
    if not isinstance(rules, fcas.Rules):
        return rules, plain_text("loss", loss)
    if names_systems(loss):
        raise InputError(
            f"loss is {loss!r}, but F-Cas counts only the loss of power.",
            remedy=f"Use one of {listing(LOSSES)}, or rules=infracas.service.Rules().",
            argument="loss",
        )
    return rules, choice("loss", loss, LOSSES)


def carry_links(net: Network, made: Network, arguments: dict[str, Any], changed: set[str]) -> None:
    """Number links anew, for another network or other measures.

    The ``arguments`` that are not among those ``changed`` still go by ``net``, and by ``made``, which is that
    network after its measures.
    """
    arguments["network"] = source = Source.of(arguments["network"])
    arguments["measures"] = measures = require_measures(arguments["measures"])
    if "measures" not in changed:
        measures = _file.decode_measures(source.net, _file.encode_measures(net, measures))
        arguments["measures"] = measures
    for role, needed in (("failed_links", ()), ("protected_links", measures)):
        if role not in changed and arguments[role]:
            names = [list(name_link(net, made, link)) for link in arguments[role]]
            arguments[role] = _file.decode_links(source.net, drafted(source.net, needed), role, names)
