"""Numbers, nodes and tables as text and HTML. Whatever comes from a network is escaped."""

import re
from collections.abc import Callable, Mapping
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from ..network import Network
from ..network._api import name_of

ONLY_IF_ANY = ("people", "demand", "supply")
"""A card leaves these out where they are zero."""

_UNLISTED = re.compile(
    r"system|kind|name|geom(etry)?|wkt|coordinates|[xy]"
    r"|(.*[_ ])?(lat|lon|lng|latitude|longitude|easting|northing)(_dd|_deg)?|long|point_[xy]|[xy]_?coord",
    re.IGNORECASE,
)
_FIRST = (*ONLY_IF_ANY, r"(.*[_ ])?(kv|volts?|voltage)|v_nom", "fuel")
_CODES = re.compile(r"(.*[_ ])?(id|code)|objectid|globalid|fid", re.IGNORECASE)
_MOST_FACTS = 30


def amount(value: object) -> str:
    """Write a number with thousands separators and about three significant digits."""
    if pd.isna(value) is True:
        return "–"
    if isinstance(value, bool | np.bool_) or not isinstance(value, int | float | np.number):
        return str(value)
    if abs(float(value)) >= 100 or float(value).is_integer():
        return f"{value:,.0f}"
    return f"{value:.3g}"


def plural(count: float, noun: str) -> str:
    return f"{amount(count)} {noun}{'' if count == 1 else 's'}"


def sentences(values: pd.Series, write: Callable[[Any], str]) -> pd.Series:
    """Return a sentence for each value that is not missing. Each distinct value is written once."""
    codes, distinct = pd.factorize(values)
    texts = np.array([*map(write, distinct.tolist()), None], dtype=object)
    return pd.Series(texts[codes], values.index, dtype=object)


def card_columns(nodes: pd.DataFrame) -> list[str]:
    """Return the columns that a card lists: what matters first, codes last, and no coordinates."""

    def rank(column: str) -> int:
        places = (place for place, first in enumerate(_FIRST) if re.fullmatch(first, column, re.IGNORECASE))
        return next(places, len(_FIRST) + bool(_CODES.fullmatch(column)))

    return sorted((column for column in nodes if not _UNLISTED.fullmatch(column)), key=rank)


def node_card(net: Network, node: str, remark: str = "") -> str:
    """Return a node's name, kind and attributes as HTML."""
    row = net.nodes.loc[node]
    facts = row[card_columns(net.nodes)].dropna()
    shown = [(key, value) for key, value in facts.items() if key not in ONLY_IF_ANY or value][:_MOST_FACTS]
    cells = "".join(
        f"<dt>{escape(str(key))}</dt><dd>{escape(amount(value)[:80])}</dd>" for key, value in shown
    )
    paragraph = f"<p>{escape(remark)}</p>" if remark else ""
    return (
        f'<div class="ic-card"><b>{escape(name_of(net, node))}</b>'
        f"<small>{escape(row['system'])} {escape(row['kind'])} · id {escape(node)}</small>"
        f"{paragraph}<dl>{cells}</dl></div>"
    )


def table_html(table: pd.DataFrame, formats: Mapping[str, Callable[[Any], str]] | None = None) -> str:
    """Return a table's columns, without its index, as HTML. Numbers are set to the right."""
    sides = ["ic-number" if pd.api.types.is_numeric_dtype(dtype) else "ic-text" for dtype in table.dtypes]
    writers = [(formats or {}).get(column, amount) for column in table.columns]
    head = "".join(
        f'<th class="{s}">{escape(str(c))}</th>' for s, c in zip(sides, table.columns, strict=True)
    )
    rows = (
        "".join(
            _cell("–" if pd.isna(value) is True else write(value), side)
            for side, write, value in zip(sides, writers, row, strict=True)
        )
        for row in table.itertuples(index=False)
    )
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _cell(text: str, side: str) -> str:
    """A name that ends in its number may take two lines, since cutting it short would lose the number."""
    wraps = " ic-wraps" if len(text) > 22 and text.endswith(")") else ""
    return f'<td class="{side}{wraps}">{escape(text)}</td>'
