"""The briefing: one HTML file without scripts or outside requests, for reading and for printing."""

import base64
from collections.abc import Callable, Iterator
from html import escape
from importlib import resources

import geopandas as gpd
import pandas as pd

from .. import __version__, fcas
from .._core import integer, percent, stage
from .._render import Layer, Links, legend, name_of, picture, plural, surroundings, table_html, theme
from ..errors import InputError
from ..hazards._api import graded
from ..io._api import write_file
from ..network import Network
from ..planning import Protection, Restoration
from ..service._api import ALL_SYSTEMS
from ..typing import Executor, FilePath, Progress
from . import _charts, _file, _layers, _tables, _words
from ._answers import Answers, useful
from ._area_view import AreaView
from ._areas import read_areas
from ._example import telling_example
from ._parts import nodes_at
from ._scenario import Outcome, file_text, has_local_lines, local_lines_of, term
from ._terms import unit_of

_CHART, _ROWS, _AREAS = (420, 250), 10, 20
_OF_THE_MODEL = {
    "fcas": [
        "Supply is connectivity: no power flow, voltage or gas pressure is solved. The shortfall is only a "
        "balance of each island's plants at full output against its demand.",
        "Only nodes are damaged, each independently of its neighbours. Lines and local distribution are not, "
        "although they cause much of a real outage.",
    ],
    "service": [
        "Operators are taken to reroute perfectly and at once. Only the links' ratings limit a flow, and not "
        "its physics, so a real loss is likely to be larger.",
        "Nodes and links are damaged independently of their neighbours.",
    ],
}
_WITHOUT_LOCAL_LINES = (
    "What the network leaves out, such as local distribution, never fails here, although it causes much of a "
    "real outage."
)
_WITH_LOCAL_LINES = "Local lines cut off only people and their demand: no pump or other node stops for them."
_BESIDE_THE_LINES = (
    "Substations draw on the lines here, and do not carry them. A damaged one cuts off only its own "
    "customers, although a real one can also break the lines that meet in it."
)
_RANGES = {
    "runs": "Ranges show how the loss varies between runs. They do not show errors in the network, hazard "
    "or curves, which are likely to be larger.",
    "cases": "Ranges show how the loss varies between runs, and how far the fit for local lines has been off "
    "from storm to storm. They do not show errors in the network or its curves.",
}
_LIMITS = [
    "What the intact network cannot supply is taken to come from beyond its border, and to keep coming.",
    "The plans are the best that a search found, not proven optima. Crews need no time to travel.",
]
_MADE_BY = {"fcas": "the F-Cas model of Chen et al. (CIKM 2017)", "service": "its service model"}


def write_briefing(
    outcome: Outcome,
    path: FilePath,
    *,
    k: int = 10,
    budget: float | None = None,
    other: Outcome | None = None,
    areas: gpd.GeoDataFrame | FilePath | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> None:
    """Write a scenario's outcome as one HTML page: map, charts, plans, assumptions and limits.

    Parameters
    ----------
    outcome
        What a scenario's ``run`` returned.
    path
        The file to write. Its name ends in ``.html``.
    k
        How many nodes and links to propose for protection; 0 for none.
    budget
        What may be spent instead, in the unit of the nodes' ``cost``.
    other
        An outcome to set beside this one; by default, that of the same scenario without its protection
        and its measures.
    areas
        The areas for which to say who is out, as for ``Outcome.by_area``. By default the US counties, if the
        network lies in any.
    progress
        A function that is called with ``(done, total)``. Raise ``Cancelled`` from it to stop.
    executor
        A ``concurrent.futures.Executor`` or a Dask ``Client`` to run on. The result is the same.

    Examples
    --------
    >>> outcome = ic.scenario.Scenario("toy", failed="downtown", runs=10).run(warn=False)
    >>> ic.scenario.write_briefing(outcome, "downtown.html", k=0)
    """
    for name, given in (("outcome", outcome), ("other", other or outcome)):
        if not isinstance(given, Outcome):
            raise InputError(
                f"{name} is a {type(given).__name__}; pass what a Scenario's run() returns.", argument=name
            )
    place = _file.target(path, ".html")
    layer = None if areas is None else read_areas(areas, outcome.net)
    page = compose(outcome, Answers(executor), integer("k", k, 0), budget, other, progress, layer)
    write_file(page.encode(), place)


def compose(
    outcome: Outcome,
    answers: Answers,
    k: int,
    budget: float | None,
    other: Outcome | None,
    progress: Progress | None,
    areas: gpd.GeoDataFrame | None = None,
    warning: str = "",
) -> str:
    """Return the page. Its caveat begins with ``warning``."""
    scenario = outcome.scenario
    stage(progress, 0, 5)(0, 1)  # any stage may be skipped, so the start and the end are reported here
    unprotected = answers.unprotected(outcome, stage(progress, 0, 5))
    by_area = answers.by_area(outcome, areas, stage(progress, 1, 5))
    harmful = (unprotected or outcome).impact.table["mean"][outcome.loss] > 0
    sections, brief = [_who(outcome), _where(outcome, by_area), _when(outcome), _why(outcome)], []
    if scenario.hazard is not None and _words.taken_out(scenario):
        brief.append(f"<b>Also out.</b> {escape(_tables.also_out(scenario))}")
    if by_area:
        brief.append(f"<b>Where.</b> {escape(by_area.sentence())}")
    if unprotected:
        brief.append(f"<b>Already counted.</b> {escape(_words.precaution_sentence(outcome, unprotected))}")
    if harmful and (k or budget):
        protection = useful(answers.protect(outcome, k, budget, stage(progress, 2, 5)))
        whole = answers.whole_losses(outcome, protection, stage(progress, 3, 5))
        advice = _words.protection_sentence(outcome, protection, whole)
        sections.append(_protect(outcome, protection, advice))
        brief.append(f"<b>To prepare.</b> {escape(advice)}")
    if outcome.damaged or outcome.damaged_links or has_local_lines(outcome):
        repairs = answers.restore(outcome, stage(progress, 4, 5))
        recovery = outcome.recovery(repairs)
        sentences = (
            _words.repair_sentence(repairs, scenario.crews),
            _words.recovery_sentence(outcome, recovery),
        )
        advice = " ".join(filter(None, sentences))
        sections.append(_repair(outcome, repairs, recovery, advice))
        brief.append(f"<b>To recover.</b> {escape(advice)}")
    stage(progress, 4, 5)(1, 1)
    if beside := other or unprotected:
        sections.append(_beside(outcome, beside, is_before=other is None))
    sections += [_assumptions(outcome), _limits(outcome)]
    if brief:
        sections.insert(0, f'<ul class="brief"><li>{"</li><li>".join(brief)}</li></ul>')

    caveat = " ".join(filter(None, (warning, _words.remarks(outcome), _words.caveat(scenario))))
    title, style = escape(_words.title(scenario)), resources.files(__package__).joinpath("briefing.css")
    layers = [*answers.footprint(scenario), *_layers.with_edits(outcome, [_layers.outage(outcome)])]
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f"<title>{title}</title><style>{style.read_text('utf-8')}</style></head><body><main>"
        f"<header><small>What-if briefing</small><h1>{title}</h1>"
        f"<p>{escape(outcome.summary)}</p></header>"
        f'<p class="caveat">{escape(caveat)}</p>{_figures(outcome)}{_split(outcome)}'
        f"{_map(scenario.net, _layers.affected(outcome), (884, 500), *layers)}"
        f"{''.join(sections)}{_footer(outcome)}</main></body></html>\n"
    )


def _figures(outcome: Outcome) -> str:
    """Return a card for each measure or, with several systems, for each system."""
    table, varies = _tables.impact(outcome), _words.varies(outcome)
    several = ALL_SYSTEMS in table.index
    cards: dict[str, list[str]] = {}
    for measure, (name, mean, span, total) in table.loc[_tables.shown_measures(outcome)].iterrows():
        group, _, what = name.partition(": ") if several else (name, "", "")
        if measure == ALL_SYSTEMS:
            lines = ["the mean of their shares"]
        else:
            lines = [f"{escape(what)}<br>out of {total}" if what else f"out of {total}"]
        if varies and " to " in span:
            lines.append(f"range: {span}")
        figures = cards.setdefault(group, [])
        figures.append(f"<b>{mean}</b><small>{'<br>'.join(lines)}</small>")
    shown = "".join(
        f"<div><span>{escape(name)}</span>{''.join(parts)}</div>" for name, parts in cards.items()
    )
    runs = plural(outcome.scenario.runs, "run")
    note = (
        f": the mean of {runs}, and the range in which 9 {_words.cases(outcome)} of 10 fall."
        if varies
        else "."
    )
    return f'<div class="figures">{shown}</div>{_note("The figures show what is lost" + note)}'


def _split(outcome: Outcome) -> str:
    return _words.split_bar(outcome) + _note(_words.local_note(outcome))


def _where(outcome: Outcome, view: AreaView | None) -> str:
    if view is None or (listed := view.listing()).empty:
        return ""
    net, ids = outcome.scenario.net, _layers.affected(outcome)
    maps = (_map(net, ids, (426, 400), view.layer(column), bare=True) for column in ("share", "hours"))
    drawn = _pair(*maps) if view.table["share"].count() > 1 else ""  # one area is only a patch of colour
    title = f"By {view.noun}" + (f": the first {_AREAS} of {len(listed):,}" if len(listed) > _AREAS else "")
    table = _table(title, listed.head(_AREAS), **view.formats)
    return _section("Where, and for how long", _text(view.sentence()), drawn, table, _note(view.note(_AREAS)))


def _who(outcome: Outcome) -> str:
    net, result, worst = outcome.scenario.net, outcome.result, _tables.worst_hit(outcome, _ROWS)
    listed = _table(
        f"The {worst.columns[0].lower()}s with most at stake", worst, **{worst.columns[-1]: percent}
    )
    chart = _charts.exceedance({"": outcome}, _CHART) if _words.varies(outcome) else ""
    parts = [_text(_words.damage_sentence(outcome)), _pair(chart, listed)]
    if isinstance(result, fcas.Result):
        islands = _tables.islands(net, result.islands()).head(5)
        parts.append(_table(f"Islands short of generation in the typical run ({unit_of(net)})", islands))
    return _section("Who loses service", *parts)


def _when(outcome: Outcome) -> str:
    if not _has_course(outcome):
        return ""
    hours = _tables.by_hour(outcome)
    table = _table("Mean share without service", hours, **dict.fromkeys(hours.columns[1:], percent))
    return _section("When", _text(_words.over_time(outcome)), _pair(_charts.timeline(outcome, _CHART), table))


def _why(outcome: Outcome) -> str:
    found = telling_example(outcome)
    if found is None:
        return ""
    net, which = outcome.scenario.net, " through the network" if local_lines_of(outcome) else ""
    origins = ["direct damage"] if outcome.scenario.hazard is not None else []
    origins += ["what was taken out by choice"] if _words.taken_out(outcome.scenario) else []
    lead = f"Every loss{which} leads back to {', or to '.join(origins) or 'the network as it stands'}."
    layers = [*_layers.failures(outcome, found.run), *_layers.chain(outcome, found)]
    figure = _map(net, surroundings(net, nodes_at(outcome, found.path), 40), (884, 440), *layers)
    if _words.varies(outcome):
        lost = percent(_tables.lost_by_network(outcome)[found.node])
        lead += (
            f" This example is from run {found.run + 1:,}. Over all the runs, "
            f"{name_of(net, found.node)} loses {lost} of its service{which}."
        )
    steps = _table("Step by step", _tables.causes(found)) if len(found.path) > 1 else ""
    quote = f"<blockquote>{escape(found.sentence)}</blockquote>"
    return _section("Why: one chain of causes", _text(lead), quote, figure, steps)


def _protect(outcome: Outcome, plan: Protection, advice: str) -> str:
    if _words.saves_nothing(plan):
        return _section("What to protect", _text(advice))
    scenario = outcome.scenario
    table, own = _tables.protection(outcome, plan), term(outcome)
    unit = "percentage points" if own.scale == 100 else own.noun
    table = table.rename(columns={table.columns[-1]: f"Saves ({unit})"})
    adopted = len(table) and {*plan.nodes, *plan.links} == {*scenario.protected, *scenario.protected_links}
    standing = (
        "The figures above count these as protected."
        if adopted
        else "This is a proposal, made as if nothing were protected yet."
    )
    return _section(
        "What to protect",
        _text(f"{advice} {standing}"),
        _pair(
            _charts.protection(outcome, plan, _CHART),
            _table(
                "In the order chosen",
                table,
                **{table.columns[-1]: lambda saved: own.number(saved).rstrip("%")},
            ),
        ),
        _note(
            "What is protected cannot be damaged. A protected node has its own backup, but can still be cut "
            "off. The other lines are rules of thumb. All are judged on runs that the search did not see."
        ),
    )


def _repair(outcome: Outcome, plan: Restoration, recovery: pd.DataFrame, advice: str) -> str:
    table = _tables.repairs(outcome, plan).head(_ROWS)
    return _section(
        "What to repair first",
        _text(advice),
        _pair(_charts.recovery(outcome, plan, _CHART), _table("The first repairs", table))
        if plan.order
        else "",
        _charts.whole_recovery(outcome, recovery, (884, 230)),
        _note("Where the network gives no repair time, one is assumed by kind." if plan.notes else ""),
    )


def _beside(outcome: Outcome, other: Outcome, *, is_before: bool) -> str:
    sides = _words.without_precautions(outcome.scenario) if is_before else "The other", "This scenario"
    both, compared = {sides[1]: outcome, sides[0]: other}, _tables.comparison(other, outcome, sides)
    numbers = f'<div class="numbers">{_table("Without service", compared)}</div>'
    differences = _table("What differs", _tables.differences(other.scenario, outcome.scenario, sides))
    chart = _charts.exceedance(both, _CHART) if any(map(_words.varies, both.values())) else ""
    if not is_before:
        return _section("Side by side", _pair(chart, numbers), differences)
    text = f"{_words.precaution_sentence(outcome, other)} Both sides meet the same random draws."
    text = f"{text} {_words.on_both_sides(outcome.scenario)}".strip()
    hours = _charts.timelines(both, _CHART) if _has_course(outcome) or _has_course(other) else ""
    title = "With and without the measures" if outcome.scenario.measures else "Side by side"
    return _section(title, _text(text), _pair(chart, numbers), _pair(hours, differences))


def _has_course(outcome: Outcome) -> bool:
    """Tell whether any backup or store runs out."""
    return not isinstance(outcome.result, fcas.Result) and len(outcome.result.timeline) > 1


def _assumptions(outcome: Outcome) -> str:
    scenario, curves = outcome.scenario, outcome.scenario.fragility
    hazard, settings = graded(scenario.hazard), _table("Settings", _tables.assumptions(scenario))
    about = _note(" ".join([*_provenance(scenario.net), *outcome.result.notes]))
    if curves is None or hazard is None:
        return _section("Assumptions", settings, about)
    rows = curves.table.reindex(_tables.curve_kinds(scenario))
    columns = {
        "Kind": [_tables.curve_name(kind) for kind in rows.index],
        f"Median ({hazard.unit})": rows["median"],
        "Dispersion": rows["dispersion"],
    }
    if len({curves.sources.get(kind) for kind in rows.index}) > 1:
        columns["Source"] = [curves.sources.get(kind, "illustrative") for kind in rows.index]
    table = _table(f"Fragility curves ({_words.curves_origin(scenario)})", pd.DataFrame(columns))
    remark = _note(f"At its median, a curve damages half of its kind. {_tables.never_damaged(scenario)}")
    return _section("Assumptions", settings, about, _pair(_charts.fragility(outcome, _CHART), table + remark))


def _provenance(net: Network) -> Iterator[str]:
    for key, lead in (("note", ""), ("source", "Source: "), ("licence", "Licence: ")):
        if value := net.metadata.get(key):
            yield f"{lead}{str(value).rstrip('.')}."


def _limits(outcome: Outcome) -> str:
    hazard = outcome.scenario.hazard
    own, model = "" if hazard is None else hazard.describe().limits, _words.model_of(outcome.scenario)
    limits = [own, *_OF_THE_MODEL[model]]
    if model == "service":
        limits.append(_WITH_LOCAL_LINES if local_lines_of(outcome) else _WITHOUT_LOCAL_LINES)
    if _has_substations_beside_lines(outcome.net):
        limits.append(_BESIDE_THE_LINES)
    limits += [_RANGES[_words.cases(outcome)], *_LIMITS]
    items = "".join(f"<li>{escape(text)}</li>" for text in limits if text)
    return _section("Limits", f"<ul>{items}</ul>")


def _has_substations_beside_lines(net: Network) -> bool:
    """Tell whether every substation only takes power from transmission nodes, as in a built network."""
    kinds, links = net.nodes["kind"], net.links
    substations = kinds.index[kinds == "substation"]
    feeds = links[links["target"].isin(substations)]
    if feeds.empty or links["source"].isin(substations).any():
        return False
    return bool(feeds["directed"].all() and (kinds[feeds["source"]] == "transmission").all())


def _footer(outcome: Outcome) -> str:
    try:
        content = base64.b64encode(file_text(outcome.scenario).encode()).decode()
        link = (
            f'<span class="download">To get the same numbers, open <a download="scenario.json" '
            f'href="data:application/json;base64,{content}">this scenario’s file</a> in infracas.</span>'
        )
    except InputError:  # the network exists only in memory, or the hazard cannot be saved
        link = ""
    made = f"Made with infracas {__version__}, by {_MADE_BY[_words.model_of(outcome.scenario)]}."
    return f"<footer>{made} {link}</footer>"


def _map(
    net: Network, ids: list[str] | None, size: tuple[int, int], *layers: Layer, bare: bool = False
) -> str:
    """Return a map with its key. A ``bare`` one leaves the network out."""
    drawn = picture(net, *layers, size=size, ids=ids, bare=bare)
    colours = {} if bare else theme.system_colours(net.systems)
    systems = [Links([], colour, f"{system.capitalize()} network") for system, colour in colours.items()]
    return f'<figure class="map">{drawn}<figcaption>{legend([*systems, *layers])}</figcaption></figure>'


def _section(title: str, *parts: str) -> str:
    return f"<section><h2>{title}</h2>{''.join(parts)}</section>"


def _pair(left: str, right: str) -> str:
    if not left or not right:
        return left + right
    return f'<div class="pair"><div>{left}</div><div>{right}</div></div>'


def _table(title: str, table: pd.DataFrame, /, **formats: Callable[[float], str]) -> str:
    return f"<h3>{escape(title)}</h3>{table_html(table, formats)}" if len(table) else ""


def _text(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>' if text else ""
