"""The boxes in which a node's or a link's values are corrected."""

from collections.abc import Callable
from functools import partial

import ipywidgets as widgets
import pandas as pd

from ...._kit import controls, inputs
from .mends import COLUMNS
from .tables import Tables

_USUAL_KINDS = {
    "power": ("plant", "substation", "transmission"),
    "gas": ("compressor", "pipeline"),
    "water": ("reservoir", "tank", "pump", "junction"),
}


class ValueForm(widgets.HBox):
    """Calls ``typed(column, text)`` when a value is changed, and ``chose(row)`` for one of a node's links."""

    def __init__(self, typed: Callable[[str, str], object], chose: Callable[[int], object]) -> None:
        columns = dict.fromkeys([*COLUMNS["node"], *COLUMNS["link"]])
        self.boxes = {column: controls.text(column.capitalize()) for column in columns}
        self.boxes["name"].add_class("ic-wide")
        self.boxes["kind"].placeholder, self.boxes["rating"].placeholder = "such as cable", "none"
        self.kind, self.links = controls.choice("Kind", {}), controls.choice("Or one of its links", {})
        self.links.add_class("ic-wide")
        super().__init__()
        self.add_class("ic-row").add_class("ic-correcting")
        for column, box in [*self.boxes.items(), ("kind", self.kind)]:
            inputs.watch(box, partial(lambda column, box: typed(column, box.value), column, box))
        inputs.watch(self.links, lambda: self.links.value is None or chose(self.links.value))

    def show_node(self, tables: Tables, node: str) -> None:
        values, nodes = tables.nodes.loc[node], tables.base.nodes
        system = values["system"]
        kinds = [*nodes["kind"][nodes["system"] == system].unique(), *_USUAL_KINDS.get(system, ())]
        links = {}
        for row in tables.links_of(node):
            one, other = tables.ends(row)
            words = f"to {tables.name(other if one == node else one)}"
            links[f"{words} (link {row + 1})" if words in links else words] = row
        with inputs.quietly():
            controls.offer(self.kind, {kind: kind for kind in [*kinds, values["kind"]]}, values["kind"])
            controls.offer(self.links, {"(choose)": None} | links, None)
        name, supply, demand = self._filled(tables, system, values, "name", "supply", "demand")
        self.children = [name, self.kind, supply, demand, *([self.links] if links else [])]

    def show_link(self, tables: Tables, row: int) -> None:
        columns = [column for column in COLUMNS["link"] if column != "reactance" or column in tables.links]
        system = tables.nodes.at[tables.ends(row)[0], "system"]
        self.children = self._filled(tables, system, tables.links.loc[row], *columns)

    def _filled(self, tables: Tables, system: str, values: pd.Series, *columns: str) -> list[widgets.Text]:
        metadata = tables.base.metadata
        units = {"power": "MW"} if "build" in metadata else {}
        unit = (units | (metadata["units"] if isinstance(metadata.get("units"), dict) else {})).get(system)
        with inputs.quietly():
            for column in columns:
                box, value = self.boxes[column], values.get(column)
                box.value = (
                    "" if pd.isna(value) else f"{value:.10g}" if isinstance(value, float) else str(value)
                )
                measured = unit and column in ("supply", "demand", "rating")
                caption = "Its name" if column == "name" else column.capitalize()  # Save has a Name too
                box.description = box.tooltip = caption + (f" ({unit})" if measured else "")
        return [self.boxes[column] for column in columns]
