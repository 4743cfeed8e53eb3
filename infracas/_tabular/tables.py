"""CSV files and workbooks as people save them: the one place that reads a table."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection
from itertools import islice

import numpy as np
import pandas as pd

from .._core import listing
from ..errors import InputError
from ..network._api import TEXT
from . import limits, workbook
from .columns import fold, looks_numeric
from .files import File
from .text import decode, tidy
from .units import units_row
from .workbook import Rows, filled

CSV_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
SUFFIXES = CSV_SUFFIXES + WORKBOOK_SUFFIXES

_SEPARATORS = ",;\t|#"
_SAMPLE_ROWS = 50
_TITLE = re.compile(r"\d{4}|:|#|\S \S+ \S")  # a year, a label or a sentence
_INDEX = re.compile(r"|Unnamed: 0(\.\d+)?")  # the header of a saved index
_LONGEST_CELL = 2**31 - 1  # a line's WKT outgrows the csv module's default


def read_table(
    file: File,
    notes: list[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    header: Collection[str] = (),
    quotes: str = "\"'",
    nodes: bool = False,
    optional: bool = False,
    faults: dict[int, str] | None = None,
) -> pd.DataFrame:
    """Return a table with every cell as trimmed text, and empty cells missing.

    ``header`` holds names by which the header can be told from a title above it. A table of ``nodes`` has
    their limit, and an ``optional`` one may be an empty file. ``attrs["separator"]`` is that of a CSV, and
    ``attrs["units"]`` what a row of units says. With ``faults``, a row that is too long is put there.
    """
    name, separator = file.name, None
    if file.suffix in WORKBOOK_SUFFIXES:
        sheet = _choose_sheet(file, sheet, header, notes)
        rows, name = workbook.sheet_rows(file, sheet), f"sheet {sheet!r} of {name}"
    elif optional and not file.read().strip(b'\xef\xbb\xbf\xff\xfe\x00\r\n\t ",'):
        return pd.DataFrame()
    else:
        text = tidy(decode(file, encoding, notes))
        _check_length(text, name, nodes=nodes)
        rows, separator = _csv_rows(text, name, quotes, header)
    table = _frame(rows, name, header, notes, faults)
    table.attrs["separator"] = separator
    return table


def choose_layer(names: list[str], wanted: str | None, source: str) -> str:
    """Return the one layer or sheet that is meant."""
    matches = [name for name in names if wanted is None or fold(name) == fold(wanted)]
    if wanted in names:
        return wanted
    if len(matches) == 1:
        return matches[0]
    if not names:
        raise InputError(f"{source} holds no layer that can be read; check that it is the right file.")
    problem = "holds several layers" if wanted is None else f"has no layer {wanted!r}"
    raise InputError(
        f"{source} {problem}; choose one of {listing(names, 12)}.",
        remedy="Name it with read_layer(path, layer=).",
        argument="layer",
    )


def _choose_sheet(file: File, wanted: str | None, header: Collection[str], notes: list[str]) -> str:
    heads = workbook.first_rows(file, _SAMPLE_ROWS)
    likely = [sheet for sheet, rows in heads.items() if _known_header(filled(rows), header) is not None]
    if wanted is None and len(heads) > 1 and len(likely) == 1:
        notes.append(f"Read the sheet {likely[0]!r}, the only one with coordinates.")
        return likely[0]
    return choose_layer(list(heads), wanted, file.name)


def _check_length(text: str, name: str, *, nodes: bool) -> None:
    """Refuse far too many rows before any time goes into them."""
    if text.count("\n") > (limits.NODES if nodes else limits.ROWS):
        unquoted = "".join(text.split('"')[::2]) if '"' in text else text
        rows = sum(1 for _ in re.finditer(r"\n[^\r\n]", unquoted)) - _SAMPLE_ROWS
        if nodes:
            limits.check_nodes(rows, name)
        limits.check_table(rows, 1, name)


def _csv_rows(text: str, name: str, quotes: str, header: Collection[str]) -> tuple[Rows, str]:
    csv.field_size_limit(_LONGEST_CELL)
    declared = re.match(r'"?sep=(.)"?[^\r\n]*[\r\n]+', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]
    sample = text[:200_000]
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda mark: _fit(sample, mark, header))
    double = _split(text, separator, '"')
    if "'" in quotes and (f"{separator}'" in text or text.startswith("'")):
        single = _split(text, separator, "'")
        if single and _quotes_close(text, separator):
            if not double or _evenness(single) > _evenness(double):
                return single, separator
            is_tie = len(single) == len(double) and _evenness(single) == _evenness(double)
            if is_tie and f'{separator}"' not in text:
                return single, separator
    if double is None:
        raise InputError(f"{name} has a quotation mark that is never closed; close it, or export it again.")
    return double, separator


def _quotes_close(text: str, separator: str) -> bool:
    """Tell apostrophes that quote cells from those that begin names, such as 's-Hertogenbosch."""
    mark = re.escape(separator)
    opened = len(re.findall(f"(?m)(?:^|{mark})'", text))
    closed = len(re.findall(f"(?m)' *(?:{mark}|\r|$)", text))
    return 2 * closed > opened


def _split(text: str, separator: str, quote: str, most: int | None = None) -> Rows | None:
    """Return the rows that are not blank, or ``None`` if a quotation runs to the end of the text."""
    end = "\x00"
    lines = io.StringIO(f"{text}\n{end}", newline="")
    try:
        reader = csv.reader(lines, delimiter=separator, quotechar=quote, skipinitialspace=True)
        rows = list(islice((row for row in reader if "".join(row).strip()), most))
    except (csv.Error, ValueError):
        return None
    if rows[-1] == [end]:
        return rows[:-1]
    return rows if most else None


def _fit(text: str, separator: str, header: Collection[str]) -> tuple[bool, float, int]:
    """Score a separator by whether it shows a known header, by how evenly it splits, and by its columns."""
    scores = [(False, 0.0, 0)]
    for quote in "\"'":
        rows = _split(text, separator, quote, _SAMPLE_ROWS) or []
        start = _known_header(rows, header)
        if start is not None and len(rows[start]) > 1:
            scores.append((True, _evenness(rows[start:]), len(rows[start])))
        elif rows and _usual_width(rows) > 1:
            scores.append((False, _evenness(rows), _usual_width(rows)))
    return max(scores)


def _known_header(rows: Rows, header: Collection[str]) -> int | None:
    """Return the first row that has one of the ``header`` names, unless it is a note above a wider one."""
    names = {fold(name) for name in header}
    hits = [i for i, row in enumerate(rows[:_SAMPLE_ROWS]) if names.intersection(map(fold, row[:500]))]
    widths = [len(_trimmed(rows[i])) for i in hits]
    return next((i for i, width in zip(hits, widths, strict=True) if width > 2 or width == max(widths)), None)


def _usual_width(rows: Rows) -> int:
    return max(Counter(map(len, rows)).items(), key=lambda item: (item[1], item[0]))[0]


def _evenness(rows: Rows) -> float:
    width = _usual_width(rows)
    return sum(len(row) == width for row in rows) / len(rows)


def _header_row(rows: Rows, names: Collection[str]) -> int:
    """Return the position of the header, below any title."""
    usual = _usual_width(rows[:_SAMPLE_ROWS])
    headers = (i for i, row in enumerate(rows) if len(row) >= usual and 2 * sum(map(bool, row)) > usual)
    start = next(headers, 0)
    if start and len(rows[start - 1]) > max(1, usual / 2) and any(map(looks_numeric, rows[start])):
        start -= 1  # the rows are wider than their header, which is reported later
    known = _known_header(rows, names)
    if known is None or any(map(looks_numeric, rows[known])):
        return start
    above = [row for row in rows[start:known] if len(row) >= len(rows[known])]
    is_title = all(_TITLE.search("\n".join(row)) and sum(map(looks_numeric, row)) < 2 for row in above)
    return known if is_title else start  # under rows of data, a known name is only a value


def _frame(
    rows: Rows, name: str, names: Collection[str], notes: list[str], faults: dict[int, str] | None
) -> pd.DataFrame:
    if not rows:
        raise InputError(f"{name} is empty; export it again.")
    # A table that was copied from Markdown may still stand between its fences.
    rows = [_trimmed(row) for row in rows if not row[0].startswith("```") or any(row[1:])] or [["```"]]
    start = _header_row(rows, names)
    header, body = rows[start], rows[start + 1 :]
    if len(header) > 2:
        body = [row for row in body if row != header]  # files that were pasted together
    if units := units_row(header, body):
        notes.append(f"Skipped the row of units under the header of {name} ({listing(units.values(), 3)}).")
        body = [row for row in body if row != body[0]]
        header = [f"{c} ({units[c]})" if fold(c) == "length" and c in units else c for c in header]
    limits.check_table(len(body), len(header), name)
    for at, row in enumerate(body):
        if len(row) > len(header):
            fault = (
                f"Row {at + 1} of {name} has {len(row)} values but the header has {len(header)}; "
                "name every column, and put quotes round values that hold the separator."
            )
            if faults is None:
                raise InputError(fault)
            faults[at], body[at] = fault, row[: len(header)]
    padded = [row + [""] * (len(header) - len(row)) for row in body]
    cells = np.array(padded, dtype=object).reshape(len(body), len(header))
    used = [at for at, column in enumerate(header) if column or any(cells[:, at])]
    while len(used) > 1 and _INDEX.fullmatch(header[used[0]]) and all(map(str.isdigit, cells[:, used[0]])):
        del used[0]
    columns = pd.Index([header[at] or f"column {number}" for number, at in enumerate(used, start=1)])
    if columns.has_duplicates:
        repeated = listing(columns[columns.duplicated()])
        raise InputError(f"{name} has more than one column {repeated}; rename or drop one.")
    cells[cells == ""] = np.nan
    table = pd.DataFrame(cells[:, used], columns=columns, dtype=TEXT)
    if units:
        table.attrs["units"] = units
    return table


def _trimmed(row: list[str]) -> list[str]:
    cells = [cell.strip() for cell in row]
    while not cells[-1]:
        cells.pop()
    return cells
