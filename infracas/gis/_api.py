"""What the rest of infracas uses of this package, beyond its public names."""

from ._arrays import components
from ._census import PEOPLE_COLUMNS, read_census
from ._closing import log_after_edits
from ._conventions import ID_MEANINGS, prepare
from ._extract import sort_extract
from ._frames import stack
from ._layers import KINDS, load_layer, set_aside, usable_rows
from ._report import UNCOUNTED, Log, span
from ._rows import Keep, wanted_rows

__all__ = [
    "ID_MEANINGS",
    "KINDS",
    "PEOPLE_COLUMNS",
    "UNCOUNTED",
    "Keep",
    "Log",
    "components",
    "load_layer",
    "log_after_edits",
    "prepare",
    "read_census",
    "set_aside",
    "sort_extract",
    "span",
    "stack",
    "usable_rows",
    "wanted_rows",
]
