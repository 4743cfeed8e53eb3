"""A scenario in sentences, for the dashboard, the briefing and the command line alike."""

import math
from html import escape
from itertools import pairwise

import numpy as np
import pandas as pd

from .. import fcas
from .._core import percent
from .._render import name_of, plural, theme
from ..hazards import Description
from ..hazards._api import curves_in_use, graded, origin
from ..network import Network
from ..planning import Protection, Restoration
from ..service._api import ALL_SYSTEMS
from ._area_view import duration
from ._measures import MoreBackup
from ._scenario import Outcome, Scenario, has_local_lines, local_lines_of, precautions, term, terms
from ._terms import change, count_parts, rough, unit_of

MODELS = {"service": "Service model", "fcas": "F-Cas (the paper)"}
WHY_THEY_DIFFER = (
    "The service model asks what can still be delivered within the links' ratings; F-Cas ignores amounts "
    "and local lines, and spreads overloads by chance. Either can find the larger loss."
)


def model_of(scenario: Scenario) -> str:
    return "fcas" if isinstance(scenario.rules, fcas.Rules) else "service"


def place(net: Network) -> str:
    return str(net.metadata.get("title") or net.name or "the network")


def hazard_name(scenario: Scenario) -> str:
    if scenario.hazard is not None:
        return scenario.hazard.describe().title
    nodes, links = len(scenario.failed), len(scenario.failed_links)
    if (nodes, links) == (1, 0):
        return f"The loss of {name_of(scenario.net, scenario.failed[0])}"
    chosen = count_parts(nodes, links).replace(" node", " chosen node").replace(" link", " chosen link")
    return f"The loss of {chosen}" if nodes or links else "No damage"


def subject(scenario: Scenario) -> str:
    """Name the hazard, and all that is done besides."""
    out = taken_out(scenario) if scenario.hazard is not None else ""
    done = " and ".join(filter(None, [out and f"{out} taken out", precautions(scenario)]))
    return f"{hazard_name(scenario)}, with {done}" if done else hazard_name(scenario)


def out_by_choice(scenario: Scenario) -> tuple[tuple[str, ...], list[int]]:
    """Return the nodes and the links that are failed or cut by choice and are not protected."""
    safe_nodes, safe_links = {*scenario.protected}, {*scenario.protected_links}
    nodes = tuple(node for node in dict.fromkeys(scenario.failed) if node not in safe_nodes)
    return nodes, [link for link in dict.fromkeys(scenario.failed_links) if link not in safe_links]


def taken_out(scenario: Scenario) -> str:
    """Count what is out by choice, such as ``1 node and 2 links``."""
    nodes, links = out_by_choice(scenario)
    return count_parts(len(nodes), len(links)) if nodes or links else ""


def title(scenario: Scenario) -> str:
    net, hazard = scenario.net, hazard_name(scenario)
    if scenario.name or not (net.name or net.metadata.get("title")):
        return scenario.name or hazard
    return f"{hazard}: {place(net).partition(': ')[0]}"  # what follows a colon only describes the place


def shortfall(outcome: Outcome) -> str:
    table, unit = outcome.impact.table, unit_of(outcome.scenario.net)
    if "shortfall" not in table.index:
        return "The network gives no supply or no demand, so a shortfall of generation cannot be worked out."
    mean, low, high = table.loc["shortfall", ["mean", "low", "high"]]
    if mean == 0:
        return "No island is short of generation."
    return (
        f"A further {rough(mean)} {unit} ({rough(low)} to {rough(high)}) stays connected, "
        "but on islands whose plants are too small to carry it."
    )


def curves_origin(scenario: Scenario) -> str:
    """Say in a few words where the curves that meet this network come from."""
    curves = scenario.fragility
    if curves is None:
        return "none"
    if curves.source or not curves.sources:
        return origin(curves, curves.curves)
    links = model_of(scenario) == "service"
    keys = curves_in_use(curves, scenario.net)
    return origin(curves, [key for key in keys if links or not key.endswith(" link")])


def caveat(scenario: Scenario) -> str:
    """Say what must not be mistaken for fact."""
    layers, hazard = scenario.net.metadata.get("layers"), scenario.hazard
    said = []
    note = scenario.net.metadata.get("note")
    power = layers.get("power", note) if isinstance(layers, dict) else note
    if "synthetic" in str(power).casefold():
        said.append("The infrastructure is synthetic")
    elif isinstance(layers, dict) and {"synthetic", "assumed"} & set(map(str, layers.values())):
        said.append("Some of the network's data is assumed")
    if (curves := curves_origin(scenario)) in ("illustrative", "partly illustrative"):
        said.append(f"the fragility curves are {curves}")
    first = " and ".join(said)
    last = Description.caveat if hazard is None else hazard.describe().caveat
    return f"{first[:1].upper()}{first[1:]}. {last}" if first else last


def remarks(outcome: Outcome) -> str:
    """Say if the hazard misses the network, or what else is doubtful about how they meet."""
    return " ".join(outcome._remarks)


def headline(outcome: Outcome, *, first_estimate: bool = False) -> str:
    """Return the mean loss as one large number, with its range."""
    row, own = outcome.impact.table.loc[outcome.loss], term(outcome)
    notes = [f"{own.span(row)} in 9 {cases(outcome)} of 10"] if " to " in own.span(row) else []
    if done := precautions(outcome.scenario):
        notes.append(f"with {done}")
    if first_estimate:
        notes.append(f"a first estimate, from {outcome.result.runs:,} runs")
    return (
        f'<div class="ic-headline"><b>{own.number(row["mean"])}</b>'
        f"<span>{escape(own.lacking_after(row['mean']))}{', on average' if varies(outcome) else ''}</span>"
        f"<small>{'<br>'.join(notes)}</small>{split_bar(outcome)}</div>"
    )


def mean_loss(outcome: Outcome) -> float:
    return float(outcome.impact.table["mean"][outcome.loss])


def before_and_after(stages: list[Outcome]) -> str:
    """Return the mean loss without the edits and after each sort of them, as a small table."""
    own, last = term(stages[-1]), stages[-1].scenario
    rows = [("With no edits", own.number(mean_loss(stages[0])), "")]
    for before, after in pairwise(stages):
        done = precautions(after.scenario) or f"{count_parts(len(last.failed), len(last.failed_links))} out"
        old, new = mean_loss(before), mean_loss(after)
        step = "same" if change(old, new) == "none" else "−+"[new > old] + own.number(abs(new - old))
        step = step.replace("%", " point" if step[1:] == "1%" else " points")
        rows.append((f"{'With' if len(rows) == 1 else 'And'} {done}", own.number(new), step))
    note = f"share {own.lacking}" if own.scale == 100 else own.lacking
    note = f"{note[0].upper()}{note[1:]}{', on the same random draws' if any(map(varies, stages)) else ''}."
    if precautions(last) and (delayed := delay(*stages[-2:])):
        hour, old, new = delayed
        when = f"after {plural(round(hour, 1), 'hour')}" if hour else "at first"
        note = f"{note} The loss is put off: {when} it is {own.number(new)}, not {own.number(old)}."
    cells = "".join(f"<span>{name}</span><b>{loss}</b><i>{step}</i>" for name, loss, step in rows)
    return f'<div class="ic-stages">{cells}<small>{escape(note)}</small></div>'


def delay(before: Outcome, after: Outcome) -> tuple[float, float, float] | None:
    """If a loss is only put off, return the hour at which that helps most, and the two losses then."""
    if before.timeline is None or after.timeline is None:
        return None
    both = pd.DataFrame({"old": before.timeline[before.loss], "new": after.timeline[before.loss]})
    both = both.sort_index().ffill()
    hour = (both["old"] - both["new"]).idxmax()
    is_put_off = change(*both.iloc[-1]) == "none" and change(*both.loc[hour]) != "none"
    return (hour, both["old"][hour], both["new"][hour]) if is_put_off else None


def split_bar(outcome: Outcome) -> str:
    """Return the two parts of the loss as a bar with a key, if local lines fail."""
    if not has_local_lines(outcome):
        return ""
    row, own = outcome.impact.table.loc[outcome.loss], term(outcome)
    parts = (("local_lines", "local lines", theme.RED), ("network", "the network", theme.BLUE))
    bar = "".join(
        f'<i style="flex:{row[part] / row["mean"]:.4f};background:{colour}"></i>'
        for part, _, colour in parts
        if row[part] > 0
    )
    keys = "".join(
        f'<small><i style="background:{colour}"></i>{own.number(row[part])} through {name}</small>'
        for part, name, colour in parts
    )
    return f'<div class="ic-split"><div>{bar}</div>{keys}</div>'


def cases(outcome: Outcome) -> str:
    """Return what a range is taken over: with the error between storms, that is more than the runs."""
    return "runs" if local_lines_of(outcome) is None else "cases"


def local_note(outcome: Outcome) -> str:
    """Say where the figures for local lines come from, if there are any."""
    local = local_lines_of(outcome)
    return "" if local is None else local.outage.note


def damage_done(outcome: Outcome) -> tuple[str, str]:
    """Return the hazard's mean damage, such as ``3.2 nodes and 1 link``, and how many more nodes are out.

    What is taken out by choice counts in neither.
    """
    scenario, chance = outcome.scenario, outcome.nodes["damage"][~outcome.nodes["protected"]]
    links = 0.0
    if outcome.links is not None:
        exposed = ~(outcome.links["protected"] | outcome.links.index.isin(scenario.failed_links))
        links = outcome.links["damage"][exposed].sum()
    if isinstance(outcome.result, fcas.Result):
        nodes, _, out = outcome.result.stages["expected"]
        noise = 0.0
    else:  # the damage is the expected one and the outage is sampled, so a small gap means nothing
        nodes, out = chance.sum(), outcome.nodes["probability"].sum()
        noise = 2 * math.sqrt((chance * (1 - chance)).sum() / outcome.result.runs)
    struck = 0 if scenario.hazard is None else nodes - chance.index.isin(scenario.failed).sum()
    counts = [(rough(count), noun) for count, noun in ((struck, "node"), (links, "link")) if count >= 0.005]
    direct = " and ".join(f"{count} {noun}{'' if count == '1' else 's'}" for count, noun in counts)
    return direct, rough(out - nodes if out - nodes >= max(noise, 0.005) else 0)


def damage_sentence(outcome: Outcome) -> str:
    """Say what is damaged, and how far that spreads."""
    (direct, more), chosen = damage_done(outcome), taken_out(outcome.scenario)
    if not (direct or chosen) and has_local_lines(outcome):
        return "Local lines fail, but next to nothing in the network is damaged."
    if not (direct or chosen):
        return "Next to nothing is damaged." if outcome.nodes["probability"].any() else "Nothing is damaged."
    by_chance = varies(outcome) or graded(outcome.scenario.hazard) is not None
    by_chance &= outcome.result.runs > 1 or outcome.links is not None  # F-Cas counts what its runs drew
    said = [f"{'On average ' if by_chance else ''}{_are(direct)} damaged directly."] if direct else []
    said += [f"{_are(chosen)} taken out by choice."] if chosen else []
    text = " ".join(said)
    if more != "0":
        text += f" {more} other {'node is' if more == '1' else 'nodes are'} put out of service."
    if isinstance(outcome.result, fcas.Result):
        _, grid, end = outcome.result.stages["expected"]
        if end - grid >= 0.005:
            part = "that" if rough(end - grid) == more else f"{rough(end - grid)} of them"
            text += f" The dependence between power and gas accounts for {part}."
        text += f" {shortfall(outcome)}"
    return text


def _are(parts: str) -> str:
    return f"{parts} {'is' if parts in ('1 node', '1 link') else 'are'}"


def varies(outcome: Outcome) -> bool:
    """Tell whether any loss has a range."""
    table = outcome.impact.table
    return local_lines_of(outcome) is not None or bool((table["standard_error"] > 1e-9 * table["mean"]).any())


def over_time(outcome: Outcome) -> str:
    """Say how the loss grows as backups run out."""
    if outcome.timeline is None:
        return ""
    loss, own = outcome.timeline[outcome.loss], term(outcome)
    if len(loss) == 1 and outcome.scenario.hours < math.inf:
        return "No backup or store runs out by this hour."
    if len(loss) == 1:
        return "No backup or store runs out here, so the loss stays as it is until the repairs."
    changes = loss.index[loss.diff().abs() > 1e-9 * loss.max()]
    if changes.empty:
        others = _growing_losses(outcome, outcome.timeline)
        return f"Backups or stores run out, but the mean loss of {own.service} stays as it is.{others}"
    return (
        f"The mean loss is {own.amount(loss.iloc[0])} at once, and {own.amount(loss.iloc[-1])} after "
        f"{plural(round(changes[-1], 1), 'hour')} without repairs, as backups and stores run out."
    )


def _growing_losses(outcome: Outcome, timeline: pd.DataFrame) -> str:
    """Say which systems lose more in the end than at once, each by its first measure."""
    total = outcome.impact.table["total"]
    said: dict[str, str] = {}
    for measure, own in terms(outcome).items():
        if measure != ALL_SYSTEMS and total[measure] > 0:
            first, last = (percent(share) for share in timeline[measure].iloc[[0, -1]] / total[measure])
            sentence = f" That of {own.service} goes from {first} to {last}."
            said.setdefault(own.service, "" if first == last else sentence)
    return "".join(said.values())


def precaution_sentence(outcome: Outcome, before: Outcome) -> str:
    """Say what the protection and the measures change."""
    own, scenario = term(outcome), outcome.scenario
    first, second = (each.impact.table["mean"][outcome.loss] for each in (before, outcome))
    text = f"With {precautions(scenario)}, the mean loss "
    if change(first, second) == "none":
        text += f"stays at {own.amount(second)}."
    else:
        start = "slightly," if own.number(first) == own.number(second) else f"from {own.number(first)}"
        text += f"{'falls' if second < first else 'rises'} {start} to {own.amount(second)}."
    if has_local_lines(outcome):
        old, new = (own.number(each.impact.table["network"][outcome.loss]) for each in (before, outcome))
        moved = f"stays at {new}" if old == new else f"goes from {old} to {new}"
        text += f" The network's part {moved}; the rest is lost through local lines."
    if scenario.hours == math.inf and any(isinstance(one, MoreBackup) for one in scenario.measures):
        text += (
            " That is once every backup has run out: more backup puts a loss off, but does not prevent it."
        )
    return text


def run_name(outcome: Outcome, run: int) -> str:
    if outcome.result.runs == 1:
        return "The only run"
    typical = ", a typical one" if run == outcome.result.typical_run else ""
    return f"Run {run + 1:,}{typical}"


def saves_nothing(plan: Protection) -> bool:
    losses = plan.comparison["loss"]
    return bool(losses[plan.comparison["method"] == "planned"].iloc[-1] >= losses.iloc[0])


def protection_sentence(outcome: Outcome, plan: Protection, whole: tuple[float, float] | None = None) -> str:
    """Say what a plan saves. ``whole`` is the loss with local lines, without the plan and with it."""
    ends = plan.comparison.groupby("method")["loss"].last()
    before, after = plan.comparison["loss"].iloc[0], ends["planned"]
    if saves_nothing(plan):
        nothing = "No choice within this limit lowers the loss."
        if before == 0 and whole is None:
            return "Nothing is lost, so there is nothing to protect against."
        return nothing if whole is None else f"{nothing} Protection does nothing for local lines."
    rival, own = ends.drop("planned").min(), term(outcome)
    text = (
        f"Protecting {count_parts(len(plan.nodes), len(plan.links))} cuts the "
        f"{'mean loss' if whole is None else 'loss through the network'} by "
        f"{percent(1 - after / before)}, from {own.number(before)} to {own.amount(after)}."
    )
    needed = 1 + int((plan.table["loss"] <= after * (1 + 1e-9)).argmax())
    if needed < len(plan.table):
        text += " The first alone does that." if needed == 1 else f" The first {needed} alone do that."
    if rival >= before:
        text += " No rule of thumb lowers it."
    else:
        text += f" The best rule of thumb cuts it by {percent(1 - rival / before)}."
    if whole is None:
        return text
    return (
        f"{text} Of the whole loss, {own.amount(whole[0])}, the plan saves "
        f"{percent(max(1 - whole[1] / whole[0], 0))}: it does nothing for local lines."
    )


def repair_sentence(plan: Restoration, crews: int) -> str:
    if not plan.order:
        return "Nothing in the network needs repair after the typical run."
    links = int(plan.schedule["link"].notna().sum()) if "link" in plan.schedule else 0
    work = f"The typical run leaves {count_parts(len(plan.order) - links, links)}"
    if len(plan.order) == 1:
        return f"{work} to repair."
    work += f" for {plural(crews, 'crew')} to repair."
    if not plan.schedule["start"].any():
        return f"{work} All the repairs start at once."
    if plan.outage >= plan.naive_outage * (1 - 1e-9):
        return f"{work} Repairing the worst first is as good as any order that was found."
    saved = 1 - plan.outage / plan.naive_outage
    share = f"{saved:.0%}" if saved >= 0.01 else "a little"
    return f"{work} The planned order leaves {share} less outage, summed over time, than the worst first."


def recovery_sentence(outcome: Outcome, recovery: pd.DataFrame) -> str:
    """Say how fast service comes back, if local lines are part of that."""
    if not has_local_lines(outcome):
        return ""
    loss = recovery["loss"].iloc[recovery["loss"].argmax() :]
    left = np.minimum.accumulate(loss.to_numpy()) / loss.iloc[0]
    half, most = (duration(np.interp(-share, -left, loss.index)) for share in (0.5, 0.1))
    return (
        "Local lines have crews of their own. With them, half of the whole loss is made good "
        f"after {half}, and nine tenths after {most}."
    )


def without_precautions(scenario: Scenario) -> str:
    """Return what a table calls a scenario without its precautions."""
    if not scenario.measures:
        return "Unprotected"
    return "Unprotected, no measures" if scenario.protected or scenario.protected_links else "No measures"


def on_both_sides(scenario: Scenario) -> str:
    """Say that a scenario without its precautions keeps its failures and cuts, if it has any."""
    if not (scenario.failed or scenario.failed_links):
        return ""
    return f"Both include the {count_parts(len(scenario.failed), len(scenario.failed_links))} taken out."
