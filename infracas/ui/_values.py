"""What a user passes to a map, as layers, captions and sentences for the cards."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._core import BaseResult, as_id, as_ids
from .._render import CAUSES, Heat, Layer, Links, Marks, amount, node_names, plural, sentences, theme
from ..errors import InputError
from ..network import Network

Values: TypeAlias = (
    pd.Series | Mapping[str, float | str] | pd.DataFrame | BaseResult | Sequence[Collection[str]]
)

_WANTED = "Pass a Series or dict by node id, a result, a table with a step column, or a list of sets of ids."
_MOST_STEPS = 10_000
_CAUSES = theme.SERVICE_CAUSES | CAUSES | {"trigger": ("Trigger", theme.INK)}
_COLOURS = (theme.ORANGE, theme.BLUE, theme.GREEN, theme.PINK, theme.PURPLE, theme.RED, theme.SKY, theme.INK)


@dataclass(frozen=True)
class Showing:
    """``captions`` has one for each step of a cascade, and none for a still map."""

    layers: list[Layer] = field(default_factory=list)
    remarks: list[pd.Series] = field(default_factory=list)
    captions: list[str] = field(default_factory=list)


def showing(net: Network, values: Values | None, log: bool) -> Showing:
    if values is None:
        return Showing()
    if isinstance(values, BaseResult):
        return _result(net, values, log)
    if isinstance(values, pd.DataFrame):
        return _cascade(net, values)
    if isinstance(values, list | tuple):
        return _cascade(net, _from_sets(values))
    if not isinstance(values, pd.Series | Mapping):
        raise _refusal(f"A map cannot show values of type {type(values).__name__}.")
    series = (values if isinstance(values, pd.Series) else pd.Series(dict(values))).dropna().infer_objects()
    series = series.set_axis([as_id(node) for node in series.index])
    net.locate(series.index)
    if series.empty or pd.api.types.is_numeric_dtype(series):
        return _numbers(series.astype(float), log)
    return _categories(series)


def _refusal(cause: str, remedy: str = _WANTED) -> InputError:
    return InputError(cause, remedy=remedy, argument="values")


def _numbers(numbers: pd.Series, log: bool) -> Showing:
    label = str(numbers.name or "value").replace("_", " ")
    shown = numbers[numbers > 0] if log else numbers[numbers != 0]
    finite, layers = shown[np.isfinite(shown)], list[Layer]()
    if len(finite):
        low, high = finite.min() if log else min(0, finite.min()), finite.max()
        layers.append(Heat(shown.clip(low, high), label, low - 1e-9 * abs(low), high, log, amount))
    return Showing(layers, [sentences(numbers, lambda value: f"{label}: {amount(value)}")])


def _categories(series: pd.Series) -> Showing:
    if not all(isinstance(value, str | Real) for value in series.tolist()):
        raise _refusal("Each value must be a number or a text.")
    words = series.astype(str)
    layers: list[Layer] = [Marks(words.index[rows], colour, label) for rows, label, colour in _groups(words)]
    label = f"{series.name}: ".replace("_", " ") if series.name else ""
    return Showing(layers, [sentences(words, lambda value: f"{label}{value}")])


def _groups(words: pd.Series) -> list[tuple[np.ndarray, str, str]]:
    """Return which rows each category has, its label and its colour. The rarest of many share one."""
    present = sorted(set(words))
    if set(present) <= set(_CAUSES):
        return [((words == key).to_numpy(), *look) for key, look in _CAUSES.items() if key in present]
    named = (
        present if len(present) <= len(_COLOURS) else sorted(words.value_counts().index[: len(_COLOURS) - 1])
    )
    groups = [((words == key).to_numpy(), key, colour) for key, colour in zip(named, _COLOURS, strict=False)]
    rest = ~words.isin(named).to_numpy()
    return [*groups, (rest, f"{len(present) - len(named):,} others", theme.INK)] if rest.any() else groups


def _result(net: Network, result: Any, log: bool) -> Showing:
    """Play a result's typical run or its only cascade. One that has neither shows its chances."""
    name, result = type(result).__name__, getattr(result, "result", result)
    if hasattr(result, "typical_run") and hasattr(result, "trace"):
        return _cascade(net, result.trace(result.typical_run))
    if isinstance(getattr(result, "step", None), pd.Series):
        nodes = pd.DataFrame({"step": result.step, "cause": result.cause})
        return _cascade(net, pd.concat([nodes, result.links[["step"]].assign(link=result.links.index)]))
    if isinstance(chances := getattr(result, "probability", None), pd.Series):
        return showing(net, chances, log)
    raise _refusal(
        f"This {name} holds no cascade and no chance of failure.", "Pass a column of one of its tables."
    )


def _from_sets(steps: Sequence[object]) -> pd.DataFrame:
    first: dict[str, int] = {}
    for step, ids in enumerate(steps):
        if isinstance(ids, str) or not np.iterable(ids):
            remedy = "Put the ids of each step in a set of their own, or pass mark= to ring some nodes."
            raise _refusal(f"A list must hold a set of ids for each step, not {ids!r}.", remedy)
        first = dict.fromkeys(as_ids(ids), step) | first
    return pd.DataFrame({"step": pd.Series(first, dtype=int)})


def _cascade(net: Network, trace: pd.DataFrame) -> Showing:
    """Play a table of nodes by id, and of links by their row in ``link``."""
    trace = _checked(net, trace)
    is_link = trace["link"].notna().to_numpy()
    nodes, links = trace[~is_link], trace[is_link]
    nodes = nodes.set_axis([as_id(node) for node in nodes.index])
    net.locate(nodes.index)
    nodes = nodes[~nodes.index.duplicated()]
    steps = nodes["step"].to_numpy()
    if nodes["cause"].notna().all():
        groups = _groups(nodes["cause"].astype(str))
    else:
        groups = [(steps == 0, "Hit", theme.INK), (steps > 0, "Failed", theme.RED)]
    layers: list[Layer] = [Marks(nodes.index[rows], c, label, steps=steps[rows]) for rows, label, c in groups]
    if len(links):
        layers.append(Links(links["link"].astype(int), theme.PURPLE, "Link out", steps=links["step"]))
    remarks = [f"{label} at step " + nodes["step"][rows].astype(str) + "." for rows, label, _ in groups]
    return Showing(layers, remarks, _captions(node_names(net)[nodes.index].tolist(), steps, links["step"]))


def _checked(net: Network, trace: pd.DataFrame) -> pd.DataFrame:
    """Return ``step``, ``cause`` and ``link`` by id, in order of step. A row without a step never fails."""
    if "step" not in trace or not trace.columns.is_unique:
        raise _refusal(
            "A table needs one column called step to be played.", "To colour by a column, pass it alone."
        )
    if key := next((column for column in ("id", "node") if column in trace), None):
        trace = trace.set_index(key)
    trace = trace.reindex(columns=["step", "cause", "link"]).dropna(subset="step")
    steps, links = (pd.to_numeric(trace[column], errors="coerce") for column in ("step", "link"))
    if not (steps.between(0, _MOST_STEPS) & (steps % 1 == 0)).all():
        raise _refusal(
            f"Steps must be whole numbers from 0 to {_MOST_STEPS:,}.", "Number them in their order."
        )
    if not links[trace["link"].notna()].isin(range(len(net.links))).all():
        raise _refusal("The column link holds what is no row of net.links.", "Show it on its own network.")
    return trace.assign(step=steps.to_numpy(int), link=links.to_numpy()).sort_values("step", kind="stable")


def _captions(names: list[str], steps: np.ndarray, link_steps: pd.Series) -> list[str]:
    length = max([0, *steps[-1:], *link_steps.iloc[-1:]]) + 1
    counts, lines = (
        np.bincount(part, minlength=length).tolist() for part in (steps, link_steps.to_numpy(int))
    )
    captions, total = [], 0
    for count, line_count in zip(counts, lines, strict=True):
        who = names[total : total + count] if count <= 2 else [plural(count, "node")]
        who += [plural(line_count, "link")] * bool(line_count)
        total += count
        event = f"{' and '.join(who) or 'Nothing'} {'fail' if count + line_count > 1 else 'fails'}."
        captions.append(f"{event} That makes {total:,} nodes." if total > max(count, 1) and count else event)
    return captions
