"""``infracas run``: a saved scenario, without a browser."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from .. import io
from .._core import integer
from ..errors import InputError
from ..io._api import destination, write_file
from ..scenario import Outcome, load
from ..scenario._api import Answers, AreaView, as_it_stands, compose, tables, target, words
from ..typing import Executor, Progress

_CONNECT_SECONDS = 10
_AREAS = 10


def run(
    scenario: Path,
    *,
    compare: Path | None,
    briefing: Path | None,
    protect: int,
    nodes: Path | None,
    areas: Path | None,
    by_area: Path | None,
    as_json: bool,
    scheduler: str | None,
    accept_changes: bool,
) -> None:
    """Print a scenario's impact, and write the files that were asked for."""
    integer("--protect", protect, 0)
    if briefing:  # a wrong name is refused before the work, not after it
        target(briefing, ".html")
    for path in filter(None, (nodes, by_area)):
        destination(path)
    layer = None if areas is None else io.read_layer(areas)
    questions = [load(path, accept_changes=accept_changes) for path in (scenario, compare) if path]
    with _cluster(scheduler) as executor, warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print(f"infracas: {message}", file=sys.stderr)
        outcome, *others = (one.run(progress=_meter("Running"), executor=executor) for one in questions)
        other = others[0] if others else None
        for each in (outcome, *others):
            print(_impact_as_json(each) if as_json else _report(each))
        if other is not None and not as_json:
            print(_as_text(tables.comparison(outcome, other)))
        elif outcome.scenario.measures and not as_json:
            before = as_it_stands(outcome.scenario).run(
                progress=_meter("Running"), executor=executor, warn=False
            )
            print(words.precaution_sentence(outcome, before))
            print(_as_text(tables.comparison(before, outcome, ("Before", "After"))))
        if nodes:
            io.export({"nodes": outcome.nodes}, nodes, net=outcome.scenario.net)
        answers = Answers(executor)
        if areas or by_area:
            view = answers.by_area(outcome, layer, _meter("Summing up by area"))
            if view is None:
                raise InputError("The network lies in no US county. Name a file of polygons with --areas.")
            if not as_json:
                print(_by_area(view))
            if by_area:
                io.export({"by area": view.named_table()}, by_area)
        if briefing:
            page = compose(outcome, answers, protect, None, other, _meter("Planning"), layer)
            write_file(page.encode(), target(briefing, ".html"))
    for path in filter(None, (nodes, by_area, briefing)):
        print(f"Wrote {path}", file=sys.stderr)


def _impact_as_json(outcome: Outcome) -> str:
    return outcome.impact.table.to_json(orient="index", double_precision=15)


def _report(outcome: Outcome) -> str:
    table = _as_text(tables.impact(outcome))
    title, caveat = words.title(outcome.scenario), words.caveat(outcome.scenario)
    notes = "\n".join(filter(None, [*outcome.result.notes, words.local_note(outcome), caveat]))
    return f"{title}\n{outcome.summary}\n\n{table}\n\n{notes}\n"


def _by_area(view: AreaView) -> str:
    listed = view.listing().head(_AREAS)
    if listed.empty:
        return view.sentence()
    table = listed.to_string(index=False, na_rep="-", formatters=view.formats)
    return f"{view.sentence()}\n\n{table}\n\n{view.note(_AREAS)}"


def _as_text(table: pd.DataFrame) -> str:
    return table.to_string(index=False).replace("−", "-").replace("– ", "- ")


def _meter(label: str) -> Progress | None:
    """Return a callback that counts on one line of a terminal, and clears it at the end."""

    def show(done: int, total: int) -> None:
        line = f"{label} {done / total:.0%}" if done < total else ""
        print(f"\r{line:<20}\r", end="", file=sys.stderr, flush=True)

    return show if sys.stderr.isatty() else None


@contextmanager
def _cluster(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'infracas[dask]'") from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r}. Give the address that `dask scheduler` prints, "
            "such as tcp://127.0.0.1:8786."
        ) from error
    with client:
        if not client.nthreads():
            print("Waiting for a worker to join the cluster.", file=sys.stderr)
        yield client
