"""Which model a plan or a scenario runs on."""

from .. import fcas, service
from ..errors import InputError
from ..fcas._api import SUBSTATION, has_own_kinds, roles
from ..network import Network
from ..service._api import ALL_SYSTEMS, split_measure

ModelRules = fcas.Rules | service.Rules


def choose_rules(net: Network, rules: ModelRules | None, **service_only: bool) -> ModelRules:
    """Return the rules given, or else those of F-Cas where its kinds are and it can do what is asked.

    ``service_only`` tells, for each argument that F-Cas has no use for, whether it was given.
    """
    asked = [argument for argument, given in service_only.items() if given]
    if rules is None:
        return fcas.Rules() if has_own_kinds(net) and not asked else service.Rules()
    if not isinstance(rules, ModelRules):
        raise InputError(
            f"rules is {rules!r}; use infracas.service.Rules or infracas.fcas.Rules, such as "
            'fcas.Rules(fuel="nearest").',
            argument="rules",
        )
    if asked and isinstance(rules, fcas.Rules):
        raise InputError(
            f"F-Cas has no use for {asked[0]}: it knows no broken links, amounts or hours.",
            remedy="Leave that out, or use rules=infracas.service.Rules().",
            argument=asked[0],
        )
    return rules


def names_systems(loss: object) -> bool:
    """Say whether a loss is that of a named system or of all, which only the service model counts."""
    return isinstance(loss, str) and (loss == ALL_SYSTEMS or bool(split_measure(loss)[0]))


def rules_of_plan(net: Network, rules: ModelRules | None, loss: object, **service_only: bool) -> ModelRules:
    """Do the same for a plan. F-Cas is no default without substations, or if the loss names systems."""
    if rules is None and (names_systems(loss) or SUBSTATION not in roles(net.nodes)):
        return service.Rules()
    return choose_rules(net, rules, **service_only)
