"""How losses are written: their numbers, names and units."""

import math
import re
from dataclasses import dataclass

import pandas as pd

from .._render import plural
from ..network import Network
from ..service._api import ALL_SYSTEMS, split_measure

LOSSES = ("people", "demand", "consumers", "substations")
"""What a plan can save, in the order of preference."""

_SINGULAR = {
    "people": "person",
    "consumers": "consumer",
    "substations": "substation",
    "units": "unit",
    "lose": "loses",
}


@dataclass(frozen=True)
class Term:
    """The words for one measure of loss.

    ``name`` heads a row, ``noun`` follows a number, ``lacking`` follows the headline's number, and ``lost``
    ends a sentence. Numbers are shown times ``scale``.
    """

    name: str
    noun: str
    lacking: str
    lost: str
    service: str = "power"
    scale: float = 1.0

    def number(self, value: float) -> str:
        return rough(value * self.scale) + ("%" if self.scale == 100 else "")

    def amount(self, value: float) -> str:
        return _agreeing(self.number(value), self.noun).strip()

    def lacking_after(self, value: float) -> str:
        """Return ``lacking`` in agreement with a number."""
        return _agreeing(self.number(value), self.lacking).removeprefix(f"{self.number(value)} ")

    def span(self, row: pd.Series) -> str:
        low, high = self.number(row["low"]), self.number(row["high"])
        return low if low == high else f"{low} to {high}"

    @property
    def axis(self) -> str:
        """The caption of a chart's axis."""
        words = f"% {self.lacking}" if self.scale == 100 else self.lacking
        return words[0].upper() + words[1:]


def terms_of(net: Network, table: pd.DataFrame) -> dict[str, Term]:
    """Return the words for each measure of an impact table, with people first in each system."""
    systems = table.get("system", pd.Series("power", table.index))
    found = {}
    for system in systems.unique():
        unit = unit_of(net, system)
        estimated = " (estimated)" if _has_estimated_people(net, system) else ""
        of_unit, in_unit = (f"{unit} of ", f" ({unit})") if unit else ("units of ", "")
        whose = "" if system == "power" else f"{system} "
        kinds = net.nodes["kind"][net.nodes["system"] == system]
        counts = table["total"][(systems == system) & table.index.str.endswith("consumers")]
        consumers = "substations" if (counts == (kinds == "substation").sum()).all() else "consumers"
        words = {
            "people": (f"people{estimated}", "people", ""),
            "demand": (f"demand{in_unit}", unit or "units", f"{of_unit}{whose}demand"),
            "consumers": (consumers, consumers, ""),
            "substations": ("substations", "substations", ""),
            "supply": (f"supply{in_unit}", unit or "units", f"{of_unit}{whose}supply"),
            "shortfall": (f"shortfall{in_unit}", unit, f"{of_unit}demand"),
        }
        own = {split_measure(measure)[1]: measure for measure in table.index[systems == system]}
        for what in (what for what in words if what in own):
            name, noun, amount = words[what]
            lacking = f"{amount} unserved" if amount else f"{name} without {system}"
            lost = f"{amount} is cut off" if amount else f"{name} lose {system}"
            if what == "supply":
                lacking, lost = f"{amount} lost", f"{amount} is lost"
            title = f"{system}: {name}" if systems.nunique() > 1 else name
            found[own[what]] = Term(title[0].upper() + title[1:], noun, lacking, lost, system)
    if ALL_SYSTEMS in table.index:
        lacking = "of all service lost"
        found[ALL_SYSTEMS] = Term("All systems", "", lacking, "of all service is lost", "service", 100)
    return found


def _has_estimated_people(net: Network, system: str) -> bool:
    """Tell whether a system's people come from ``gis.assign_people``, or are made up as in a dataset."""
    assigned, layers = net.metadata.get("people"), net.metadata.get("layers")
    label = layers.get("people") if isinstance(layers, dict) else None
    if isinstance(assigned, dict) and assigned and label != "real":
        return system in assigned
    return label in ("assumed", "synthetic")


def rough(value: float) -> str:
    """Write a number with the three digits that a sampled estimate deserves."""
    rounded = float(f"{value:.3g}")
    if abs(rounded) >= 1e6:
        return f"{rounded / 1e6:,g} million"
    if abs(rounded) >= 10:
        return f"{rounded:,.0f}"
    return f"{round(rounded, 1) if abs(rounded) >= 1 else float(f'{value:.2g}'):g}"


def two_digits(value: float) -> str:
    rounded = float(f"{value:.2g}")
    return f"{rounded:g}"


def change(before: float, after: float) -> str:
    if abs(before - after) <= 1e-9 * before:
        return "none"
    if before == 0:
        return f"+{rough(after)}"
    share = after / before - 1
    if abs(share) < 0.0005:
        return "under 0.1%"
    return f"{share:+.{0 if abs(share) >= 0.1 else 1}%}".replace("-", "−")


def unit_of(net: Network, system: str = "power") -> str:
    """Return the unit of a system's amounts, if it is known."""
    units, usual = net.metadata.get("units"), "MW" if system == "power" else ""
    return str(units.get(system, usual)) if isinstance(units, dict) else usual


def count_parts(nodes: int, links: int) -> str:
    """Write such as ``3 nodes and 1 link``."""
    counts = [plural(count, noun) for count, noun in ((nodes, "node"), (links, "link")) if count]
    return " and ".join(counts) or "nothing"


def loss_sentence(term: Term, row: pd.Series, precautions: str, hours: float) -> str:
    """Put one row of an impact table in a sentence."""
    lost = f"{_agreeing(term.number(row['mean']), term.lost)}."
    if row["mean"] == 0:
        nothing = "no supply is lost" if "supply is" in term.lost else f"nobody loses {term.service}"
        lost = f"{nothing} in any run."
    elif row.get("local_lines", 0) > 0:
        local, network = term.number(row["local_lines"]), term.number(row["network"])
        lost = (
            f"on average {lost[:-1]}: {local} through local lines and {network} through the network. "
            f"In 9 cases of 10 the loss is {term.span(row)}."
        )
    elif row["standard_error"] > 1e-9 * row["mean"]:
        lost = f"on average {lost} In 9 runs of 10 the loss is {term.span(row)}."
    if hours < math.inf:
        unmended = " without repairs" if row.get("local_lines", 0) > 0 else ""  # those would be coming back
        lost = f"after {plural(hours, 'hour')}{unmended}, {lost}" if hours else f"at once, {lost}"
    if precautions:
        lost = f"with {precautions}, {lost}"
    return lost[0].upper() + lost[1:]


def _agreeing(number: str, words: str) -> str:
    """Join a number to words that are written for several."""
    if number == "1":
        words = re.sub(r"\w+", lambda word: _SINGULAR.get(word[0], word[0]), words)
    return f"{number} {words}"
