"""A scenario as tables to read, for the dashboard, the briefing and the command line alike."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from .. import fcas, service
from .._render import CAUSES, name_of, plural, theme
from ..errors import InputError
from ..hazards import Hazard
from ..hazards._api import curves_in_use, encode_hazard, without_curves
from ..network import Network
from ..network._api import describe_parts, locate_links
from ..planning import Protection, Restoration
from ..service._api import ALL_SYSTEMS, split_measure
from ._local import split
from ._measures import drafted
from ._parts import labels
from ._scenario import Outcome, Scenario, has_local_lines, sizes, term, terms
from ._terms import change
from ._words import MODELS, curves_origin, hazard_name, model_of, out_by_choice, place, taken_out

_ROUND_HOURS = 0, 6, 12, 24, 48, 72
_PARTS = {"local_lines": "– by local lines", "network": "– by the network"}
_FUELS = {"any": "any of its compressors", "nearest": "its nearest compressor", "all": "all its compressors"}


def curve_kinds(scenario: Scenario) -> list[str]:
    """Return the keys of the curves that meet something which the scenario's model can damage."""
    keys = [] if scenario.fragility is None else curves_in_use(scenario.fragility, scenario.net)
    return [key for key in keys if _damageable(scenario, key)]


def never_damaged(scenario: Scenario) -> str:
    """Say which kinds have no curve, if any."""
    kinds = [] if scenario.fragility is None else without_curves(scenario.fragility, scenario.net)
    names = [
        curve_name(kind).lower().removesuffix(", per km") for kind in kinds if _damageable(scenario, kind)
    ]
    return f"Without a curve, and so never damaged: {', '.join(names)}." if names else ""


def curve_name(key: str) -> str:
    return theme.symbol(key).plural.replace(" kv ", " kV ") + (", per km" if key.endswith(" link") else "")


def _damageable(scenario: Scenario, key: str) -> bool:
    return model_of(scenario) == "service" or not key.endswith(" link")


def lost(outcome: Outcome) -> pd.Series:
    """Return the mean share of its service that each node loses."""
    nodes = outcome.nodes
    return (1 - nodes["share"]).fillna(nodes["probability"]) if "share" in nodes else nodes["probability"]


def lost_by_network(outcome: Outcome) -> pd.Series:
    """Return the part of that which is not lost through local lines."""
    return outcome.nodes["network"].fillna(lost(outcome)) if "network" in outcome.nodes else lost(outcome)


def assumptions(scenario: Scenario) -> pd.DataFrame:
    """Return the settings, each in a few words."""
    return _settings(scenario).rename_axis("Setting").reset_index(name="Value")


def also_out(scenario: Scenario) -> str:
    """Say what is out in every run, whatever the hazard does."""
    names = _first_names(drafted(scenario.net, scenario.measures), *out_by_choice(scenario))
    return f"Whatever the hazard does, the figures count {taken_out(scenario)} as out ({names})."


def _first_names(net: Network, nodes: tuple[str, ...], links: list[int]) -> str:
    rows = [*net.locate(nodes[:3]), *(len(net.nodes) + locate_links(net, links[:3], "links"))][:3]
    names = describe_parts(net, np.array(rows, int))["name"]
    return ", ".join(names) + (", …" if len(nodes) + len(links) > 3 else "")


def _settings(scenario: Scenario) -> pd.Series:
    rules, net = scenario.rules, drafted(scenario.net, scenario.measures)

    def some(nodes: tuple[str, ...], links: list[int]) -> str:
        count = len(nodes) + len(links)
        return f"{count:,}: {_first_names(net, nodes, links)}" if count else "none"

    settings = {
        "Network": place(scenario.net),
        "Hazard": hazard_name(scenario),
        "Fragility curves": curves_origin(scenario),
        "Taken out": some(scenario.failed, scenario.failed_links),
        "Protected": some(scenario.protected, scenario.protected_links),
        "Model": MODELS[model_of(scenario)],
    }
    if isinstance(rules, fcas.Rules):
        settings["Overload spreads"] = (
            f"along the lines, by load ({rules.utilization:.0%} of capacity where not given); a node fails "
            f"with its only feeder with a chance of {rules.single_parent:.0%}"
            if rules.overload == "real"
            else f"to nodes that share a customer, with a chance of {rules.c:.0%}"
        )
        settings["A gas plant stops"] = f"when it loses {_FUELS[rules.fuel]}"
    else:
        end = scenario.hours == math.inf
        settings["Measures"] = ". ".join(measure.describe(net) for measure in scenario.measures) or "none"
        settings["In service"] = f"with {rules.threshold:.0%} of its demand or more"
        if not scenario.local_lines:
            settings["Local lines"] = "left out"
        settings["Loss counted"] = (
            "once all backups run out" if end else f"after {plural(scenario.hours, 'hour')}"
        )
    return pd.Series(settings | {"Runs": f"{scenario.runs:,}, from seed {scenario.seed}"})


def shown_measures(outcome: Outcome) -> list[str]:
    """Return the measures worth a row: with several systems, consumers only where nothing else is known."""
    table = outcome.impact.table
    if "system" not in table:
        return list(terms(outcome))
    counted = pd.Series([split_measure(measure)[1] for measure in table.index], table.index)
    has_more = counted.isin(["people", "demand"]).groupby(table["system"]).transform("any")
    redundant = (counted == "consumers") & has_more & (table["system"].nunique() > 1)
    return [measure for measure in terms(outcome) if not redundant[measure] or measure == outcome.loss]


def impact(outcome: Outcome) -> pd.DataFrame:
    """Return the impact as a table to read."""
    rows, words = {}, terms(outcome)
    for measure in shown_measures(outcome):
        row, own = outcome.impact.table.loc[measure], words[measure]
        total = f"{row['total']:,.0f}" if row["total"] >= 10 else own.number(row["total"])
        rows[measure] = own.name, own.number(row["mean"]), own.span(row), total
        if measure == outcome.loss and has_local_lines(outcome):
            rows |= {part: (name, own.number(row[part]), "", "") for part, name in _PARTS.items()}
    return pd.DataFrame.from_dict(rows, orient="index", columns=["Loss", "Mean", "5 to 95%", "Out of"])


def leading_measures(outcome: Outcome) -> dict[str, str]:
    """Return each system's first measure: its people where they are known, else its demand."""
    first: dict[str, str] = {}
    for measure, own in terms(outcome).items():
        if measure != ALL_SYSTEMS:
            first.setdefault(own.service, measure)
    return first


def by_hour(outcome: Outcome) -> pd.DataFrame:
    """Return the mean share that each system has lost at some round hours."""
    loss, total = outcome.timeline, outcome.impact.table["total"]
    if loss is None:
        return pd.DataFrame()
    last = loss.index[-1]
    hours = [hour for hour in _ROUND_HOURS if hour < last]
    rows = loss.asof([*hours, last])
    table = pd.DataFrame({"After": [plural(hour, "hour") for hour in [*hours, round(last, 1)]]})
    for system, measure in leading_measures(outcome).items():
        table[system.capitalize()] = rows[measure].to_numpy() / total[measure]
    return table


def courses(outcomes: Mapping[str, Outcome]) -> pd.DataFrame:
    """Return some outcomes' mean losses at every hour at which any changes. The first sets the measure."""
    measure, timelines = (
        next(iter(outcomes.values())).loss,
        {name: each.timeline for name, each in outcomes.items()},
    )
    losses = {name: timeline[measure] for name, timeline in timelines.items() if timeline is not None}
    return pd.DataFrame(losses).sort_index().ffill()


def comparison(first: Outcome, second: Outcome, sides: tuple[str, str] = ("First", "Second")) -> pd.DataFrame:
    """Return the mean losses of two outcomes as a table to read."""
    before, after = (each.impact.table[["mean"]].join(split(each.impact.table)) for each in (first, second))
    rows, words, others = {}, terms(first), terms(second)
    for measure in shown_measures(first):
        own = words[measure]
        if measure in others and others[measure].service == own.service:
            has_parts = (
                measure == first.loss and before["local_lines"][measure] + after["local_lines"][measure] > 0
            )
            for column, name in ({"mean": own.name} | (_PARTS if has_parts else {})).items():
                means = before[column][measure], after[column][measure]
                changed = change(*(mean * own.scale for mean in means))
                rows[measure if column == "mean" else column] = name, *map(own.number, means), changed
    return pd.DataFrame.from_dict(rows, orient="index", columns=["Mean loss", *sides, "Change"])


def differences(first: Scenario, second: Scenario, sides: tuple[str, str]) -> pd.DataFrame:
    """Return the settings in which two scenarios differ."""
    table = pd.concat({sides[0]: _settings(first), sides[1]: _settings(second)}, axis=1)
    table = table.T.fillna({"Local lines": "counted"}).T.fillna("–")
    unseen = {  # two settings may differ and yet read the same
        "Hazard": not _same(first.hazard, second.hazard),
        "Fragility curves": first.fragility != second.fragility,
        "Taken out": {*first.failed, *first.failed_links} != {*second.failed, *second.failed_links},
        "Protected": {*first.protected, *first.protected_links}
        != {*second.protected, *second.protected_links},
    }
    same = table[sides[0]] == table[sides[1]]
    edited = same & table.index.isin([name for name, differs in unseen.items() if differs])
    table.loc[edited, sides[1]] += " (changed)"
    return table[~same | edited].rename_axis("Setting").reset_index()


def worst_hit(outcome: Outcome, count: int) -> pd.DataFrame:
    """Return the consumers with the greatest mean loss. The last column is a chance, or a share."""
    net, size, own = outcome.scenario.net, sizes(outcome), term(outcome)
    share, by_fcas = lost(outcome)[size.index], outcome.links is None
    ids = (size * share).loc[lambda loss: loss > 0].nlargest(count).index
    table = pd.DataFrame({"Substation" if by_fcas else "Consumer": [name_of(net, node) for node in ids]}, ids)
    if own.scale == 100:
        table["System"] = net.nodes["system"][ids]
    elif own.noun not in ("substations", "consumers"):
        table[{"people": "People", "units": "Amount"}.get(own.noun, own.noun)] = size[ids]
    return table.assign(**{"Chance" if by_fcas else "Share lost": share[ids]})


def causes(explanation: fcas.Explanation | service.Explanation) -> pd.DataFrame:
    table, words = explanation.table, CAUSES | theme.SERVICE_CAUSES
    columns = {
        "#": range(1, len(table) + 1),
        "Node": table["name"],
        "System": table["system"],
        "Cause": [words[cause][0] for cause in table["cause"]],
    }
    if "hours" in table and table["hours"].any():
        columns["Hour"] = table["hours"]
    return pd.DataFrame(columns, table.index).rename(columns={"Node": "Part"} if "link" in table else {})


def islands(net: Network, found: pd.DataFrame) -> pd.DataFrame:
    """Return the islands that are short of generation."""
    short = found[found["shortfall"] > 0]
    columns = {
        "Island at": [name_of(net, node) for node in short.index],
        "Demand": short["demand"],
        "Supply": short["supply"] + short["imports"],
        "Short": short["shortfall"],
    }
    return pd.DataFrame(columns, short.index)


def protection(outcome: Outcome, plan: Protection) -> pd.DataFrame:
    before = [plan.comparison["loss"].iloc[0], *plan.table["loss"]][:-1]
    columns = {
        "#": range(1, len(plan.table) + 1),
        "Protect": labels(outcome, plan.table.index),
        "Cuts the loss by": before - plan.table["loss"],
    }
    return pd.DataFrame(columns, plan.table.index)


def repairs(outcome: Outcome, plan: Restoration) -> pd.DataFrame:
    columns = {
        "#": range(1, len(plan.order) + 1),
        "Repair": labels(outcome, plan.order),
        "Crew": plan.schedule["crew"],
        "Done at" if outcome.links is None else "Done at hour": plan.schedule["finish"],
    }
    return pd.DataFrame(columns, plan.schedule.index)


def _same(first: Hazard | None, second: Hazard | None) -> bool:
    """Tell whether two hazards are equal, or would be saved alike."""
    if first is None or second is None or first is second:
        return first is second
    try:
        return encode_hazard(first) == encode_hazard(second)
    except InputError:
        return first == second
