"""From the bytes of a file to a clean table, for ``io`` and ``gis``."""

from . import files, limits, spatial, tables, workbook, xml
from .columns import (
    MISSING,
    as_numbers,
    as_text,
    clear_missing,
    find_column,
    fold,
    infer_numbers,
    require_column,
    tidy_table,
    with_columns,
)
from .files import File, existing, on_disk
from .limits import check_nodes
from .tables import SUFFIXES
from .text import check_encoding, decode, guess_encoding, tidy

__all__ = [
    "MISSING",
    "SUFFIXES",
    "File",
    "as_numbers",
    "as_text",
    "check_encoding",
    "check_nodes",
    "clear_missing",
    "decode",
    "existing",
    "files",
    "find_column",
    "fold",
    "guess_encoding",
    "infer_numbers",
    "limits",
    "on_disk",
    "require_column",
    "spatial",
    "tables",
    "tidy",
    "tidy_table",
    "with_columns",
    "workbook",
    "xml",
]
