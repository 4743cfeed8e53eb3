"""What the rest of infracas uses of this package, beyond its public names."""

from . import _charts as charts
from . import _layers as layers
from . import _parts as parts
from . import _tables as tables
from . import _words as words
from ._answers import Answers, useful
from ._area_view import AreaView
from ._briefing import compose
from ._example import telling_example
from ._file import target
from ._load import receive
from ._scenario import (
    as_it_stands,
    file_text,
    has_local_lines,
    local_lines_of,
    own_curves,
    precautions,
    sizes,
    source_of,
    term,
    terms,
)
from ._settings import changed_settings, with_settings
from ._source import Source
from ._terms import change, count_parts, rough, two_digits, unit_of

__all__ = [
    "Answers",
    "AreaView",
    "Source",
    "as_it_stands",
    "change",
    "changed_settings",
    "charts",
    "compose",
    "count_parts",
    "file_text",
    "has_local_lines",
    "layers",
    "local_lines_of",
    "own_curves",
    "parts",
    "precautions",
    "receive",
    "rough",
    "sizes",
    "source_of",
    "tables",
    "target",
    "telling_example",
    "term",
    "terms",
    "two_digits",
    "unit_of",
    "useful",
    "with_settings",
    "words",
]
