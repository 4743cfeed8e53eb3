"""How values are written in an address, and read back from one that anybody may have written."""

import base64
import json
import math
import re
import zlib
from collections.abc import Collection
from typing import Any
from urllib.parse import quote, unquote_plus

import ipywidgets as widgets

from ... import _workspace
from ..._core import as_ids
from ...errors import InputError
from ...hazards._api import brief
from .inputs import Input

LONGEST = 4000
"""The most characters that a page adds to its address. Proxies refuse a request's line beyond about 8,000."""

_PACKED, _STORED = "~", "@"  # these start a text that is compressed, or is in the workspace
_READABLE = 300  # characters; a longer text is compressed
_MOST_IDS = 20_000
_LONGEST_ID = 500


def parameters(query: str, names: Collection[str]) -> dict[str, str]:
    """Return the parameters that have these names, as they are written."""
    found: dict[str, str] = {}
    for name, _, text in (part.partition("=") for part in query.split("&")):
        if name in found:
            raise InputError(f"It has {name!r} twice.")
        if name in names:
            found[name] = text
    return found


def joined(texts: dict[str, str]) -> str:
    return "&".join(f"{name}={text}" for name, text in texts.items())


def shortened(text: str) -> str:
    """Return a long text compressed, and a short one as it is."""
    if len(text) <= _READABLE or len(text) > _workspace.VIEW_LIMIT:
        return text
    packed = base64.urlsafe_b64encode(zlib.compress(text.encode())).decode().rstrip("=")
    return min(text, _PACKED + packed, key=len)


def stored(text: str) -> str | None:
    """Put a text in the workspace and return what stands for it, or ``None`` if it cannot be kept."""
    key = _workspace.keep_view(text)
    return key and _STORED + key


def expanded(text: str) -> str:
    """Undo ``shortened`` or ``stored``."""
    if text.startswith(_STORED):
        return _workspace.kept_view(text[1:])
    if not text.startswith(_PACKED):
        return text
    stream = zlib.decompressobj()
    try:
        whole = stream.decompress(base64.urlsafe_b64decode(text[1:] + "=="), _workspace.VIEW_LIMIT + 1)
        if len(whole) <= _workspace.VIEW_LIMIT and stream.eof:
            return whole.decode("ascii")
    except (ValueError, zlib.error):
        pass
    raise InputError("It is cut short, changed or too large. Was the whole link copied?")


def write_value(value: object) -> str:
    """Write a control's value: a word, a number, or ids with commas between them."""
    if isinstance(value, str):
        return quote(value, safe=":", errors="replace").replace(_PACKED, "%7E")
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return write_value(str(value).removesuffix(".0"))
    return ",".join(map(write_value, as_ids(value)))


def read_value(control: Input, text: str, *, several: bool) -> object:
    """Return the value that a text stands for, if the control offers it. A ``State`` holds ids."""
    options = getattr(control, "_options_values", None)
    if options is not None or isinstance(control, widgets.Checkbox):
        offered = {
            read_word(write_value(value)): value for value in ((True, False) if options is None else options)
        }
        if (word := read_word(text)) not in offered:
            raise InputError(f"This page does not offer {brief(word)}.")
        return offered[word]
    if hasattr(control, "max"):
        return _number(control, read_word(text))
    if several:
        return read_ids(text)
    return read_word(text) or ("" if isinstance(control, widgets.Text) else None)


def is_empty(control: Any) -> bool:
    """Tell whether a control has nothing to choose from until there is a result, as a cascade's steps."""
    if hasattr(control, "_options_values"):
        return len(control._options_values) < 2
    return hasattr(control, "max") and control.max == control.min


def read_ids(text: str) -> tuple[str, ...]:
    if text.count(",") >= _MOST_IDS:
        raise InputError(f"It names more than {_MOST_IDS:,} nodes.")
    return tuple(dict.fromkeys(read_word(part) for part in text.split(",") if part))


def write_json(value: object) -> str:
    line = json.dumps(value, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    return quote(line, safe=":,", errors="replace")


def read_json(text: str) -> Any:
    try:
        value = json.loads(
            unquote_plus(text, errors="strict"), parse_int=_whole, parse_float=_finite, parse_constant=_finite
        )
        json.dumps(value, ensure_ascii=False).encode()  # refuses half of a character
    except (ValueError, RecursionError) as error:
        raise InputError("It is cut short or changed. Was the whole link copied?") from error
    return value


def _whole(digits: str) -> int:
    if len(digits) > 100:
        raise ValueError
    return int(digits)


def _finite(digits: str) -> float:
    if not math.isfinite(value := float(digits)):
        raise ValueError
    return value


def read_word(text: str) -> str:
    word = unquote_plus(text)
    if len(word) > _LONGEST_ID or not _workspace.is_plain_text(word):
        raise InputError(f"{brief(word)} is too long, or is not plain text.")
    return word


def _number(slider: Any, word: str) -> float:
    whole = isinstance(slider, widgets.IntSlider)
    if re.fullmatch(r"-?[0-9]+" if whole else r"-?[0-9]*\.?[0-9]+(e[-+]?[0-9]+)?", word):
        value = int(word) if whole else float(word)
        if slider.min <= value <= slider.max:
            return value
    kind = "a whole number" if whole else "a number"
    raise InputError(f"{brief(word)} is not {kind} from {slider.min:g} to {slider.max:g}.")
