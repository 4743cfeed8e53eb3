"""Checks of arguments, so that every call refuses bad input in the same words."""

import difflib
import inspect
import math
import os
import warnings
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from contextvars import ContextVar
from itertools import islice
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError

WARNS = ContextVar("WARNS", default=True)
"""Whether ``warn`` is on in this thread. A dashboard's workers turn it off, as their page shows the same."""


def as_id(value: object) -> str:
    """Return the text of an id: ``7`` and ``7.0`` are ``"7"``, and text stays as it is."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value)


def as_ids(values: Any) -> list[str]:
    """Return distinct ids, in order, from one id, several, or ``None``."""
    if values is None:
        return []
    _warn_of_chances(values)
    if isinstance(values, str) or not np.iterable(values):
        values = [values]
    return list(dict.fromkeys(as_id(value) for value in values))


def _warn_of_chances(values: object) -> None:
    """Warn if ``values`` looks like a chance for each node, where a list of ids is meant."""
    if isinstance(values, Mapping):
        taken = "Every key is taken, whatever its value"
        amounts = list(values.values())
    elif isinstance(values, pd.Series) and (values.dtype.kind in "fb" or values.index.name == "id"):
        taken = "Its values are taken as the ids"
        amounts = values.dropna().tolist()
    else:
        return
    if amounts and all(isinstance(amount, Real | np.bool_) and 0 <= float(amount) <= 1 for amount in amounts):
        warn(
            f"This {type(values).__name__} looks like chances by id, but ids are meant here. {taken}. "
            "Pass a list of ids, or give the chances as damage= in a call that takes it."
        )


def warn(message: str) -> None:
    """Give a ``UserWarning`` that points at the caller's line, outside infracas."""
    if not WARNS.get():
        return
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "infracas":
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


def counted(count: int, one: str, several: str = "") -> str:
    """Return a number with its noun: ``1 run``, ``1,000 runs``."""
    return f"{count:,.0f} {one if count == 1 else several or one + 's'}"


def percent(share: float) -> str:
    """Write a share in whole percent, but never round it to all or to nothing."""
    if 1e-9 < share < 0.01:
        return "under 1%"
    return "over 99%" if 0.99 < share < 1 - 1e-9 else f"{share:.0%}"


def listing(values: Iterable[object], most: int = 5) -> str:
    """Quote the first few values for a message: ``'a', 'b' and 3 more``."""
    items = [str(value) for value in values]
    shown = ", ".join(repr(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def suggestion(value: str, known: Iterable[str]) -> str:
    """Return `` Did you mean 'x'?`` if a known name is close to ``value``, else nothing."""
    by_folded = {name.casefold(): name for name in islice(known, 20_000)}
    close = difflib.get_close_matches(value.casefold(), by_folded, n=1, cutoff=0.75)
    return f" Did you mean {by_folded[close[0]]!r}?" if close else ""


def choice(name: str, value: object, options: Collection[str]) -> str:
    """Return ``value`` if it is one of ``options``."""
    if not isinstance(value, str) or value not in options:
        raise _refusal(name, repr(value), f"one of {listing(options, most=len(options))}")
    return value


def flag(name: str, value: object) -> bool:
    """Return ``value`` if it is true or false. Text such as ``"no"`` would otherwise count as true."""
    if not isinstance(value, Integral | np.bool_) or value not in (0, 1):
        raise _refusal(name, repr(value), "True or False")
    return bool(value)


def number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """Return ``value`` as a finite float from ``low`` to ``high``."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise _refusal(name, repr(value), f"a number{_bounds(low, high)}")
    too_large = isinstance(value, int) and value.bit_length() > 1023
    if too_large or not (math.isfinite(value) and low <= float(value) <= high):
        raise _refusal(name, str(value), f"a finite number{_bounds(low, high)}")
    return float(value)


def numbers(name: str, values: Any, high: float = math.inf) -> list[float]:
    """Return one number or several as a rising list without repeats, each from 0 to ``high``."""
    several = np.iterable(values) and not isinstance(values, str | bytes | Mapping)
    return sorted({number(name, value, 0, high) for value in (values if several else [values])})


def file_path(value: object) -> Path:
    """Return ``value`` as a path that the system can look up, whether or not anything is there."""
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"Expected the path of a file, but got a {type(value).__name__}.", argument="path")
    if value == "":
        raise InputError("The path is empty; give the name of a file.", argument="path")
    try:
        path = Path(value).expanduser()
        with suppress(FileNotFoundError, NotADirectoryError, PermissionError):
            path.lstat()
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(
            "The path is too long, or holds what no file's name can; correct it.", argument="path"
        ) from error
    return path


def probability(name: str, value: object) -> float:
    """Return ``value`` as a float from 0 to 1."""
    return number(name, value, 0, 1)


def integer(name: str, value: Any, low: float = 1, high: float = math.inf) -> int:
    """Return ``value`` as an int from ``low`` to ``high``; ``1e4`` is accepted."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or not low <= value <= high:
        raise _refusal(name, repr(value), f"a whole number{_bounds(low, high)}")
    return int(value)


def _refusal(name: str, given: str, wanted: str) -> InputError:
    """Return the error for an argument. Its ``name`` may end in a unit: ``"depth (metres)"``."""
    return InputError(f"{name} is {given}; use {wanted}.", argument=name.partition(" (")[0])


def _bounds(low: float, high: float) -> str:
    if math.isfinite(low) and math.isfinite(high):
        return f" from {low:,.12g} to {high:,.12g}"
    if math.isfinite(low):
        return f" of {low:,.12g} or more"
    return f" of {high:,.12g} or less" if math.isfinite(high) else ""
