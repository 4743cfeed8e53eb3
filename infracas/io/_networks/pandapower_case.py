"""The tables of pandapower's JSON. Only they are parsed: the classes that it names are never imported."""

import json
from typing import Any

import pandas as pd

from ..._tabular import limits


class Case:
    """The tables of a file, without what is out of service."""

    def __init__(self, document: dict[str, Any], notes: list[str]) -> None:
        self.content, self.notes = unwrapped(document), notes
        every = self.table("bus")
        self.kv = every["vn_kv"].astype(float)
        self.bus = self.working("bus", every, True)
        self.switch = self.table("switch")

    def table(self, name: str) -> pd.DataFrame:
        if name not in self.content:
            return pd.DataFrame()
        parts = unwrapped(self.content[name])
        if "features" in parts:  # a GeoDataFrame
            rows = {
                int(row["id"]): row["properties"] | {"geometry": row["geometry"]} for row in parts["features"]
            }
            return pd.DataFrame(rows.values(), index=list(rows))
        limits.check_table(len(parts["data"]), len(parts["columns"]), f"The table {name}")
        return pd.DataFrame(parts["data"], index=parts["index"], columns=parts["columns"])

    def elements(self, name: str, *ends: str, switch: str = "", spare: int = 0) -> pd.DataFrame:
        """Return the rows in service that no open switch cuts off, and that lack at most ``spare`` buses."""
        table = self.table(name)
        if table.empty:
            return table
        if not table[list(ends)].isin(set(self.kv.index)).all(axis=None):
            raise ValueError(f"its table {name!r} names a bus that is missing")
        on = table[list(ends)].isin(set(self.bus.index)).sum(axis=1) >= len(ends) - spare
        table = self.working(name, table, on)
        if (cut := table.index.isin(self.opened(switch)["element"])).any():
            self.notes.append(f"Left out as behind an open switch: {cut.sum():,} of {len(on):,} in {name!r}.")
        return table[~cut]

    def opened(self, kind: str) -> pd.DataFrame:
        switch = self.switch.reindex(columns=["bus", "element", "et", "closed"])
        return switch[(switch["et"] == kind) & ~switch["closed"].astype(bool)]

    def working(self, name: str, table: pd.DataFrame, on: Any) -> pd.DataFrame:
        on = (amount(table, "in_service", 1) > 0) & on
        if not on.all():
            self.notes.append(f"Left out as out of service: {(~on).sum():,} of {len(on):,} in {name!r}.")
        return table[on]

    def at_step(self, name: str, table: pd.DataFrame, step: str, flag: str) -> pd.DataFrame:
        """Return the row of the characteristic table ``name`` for each element that has the ``flag``."""
        chosen = table[amount(table, flag, 0) > 0]
        if chosen.empty:
            return pd.DataFrame(index=table.index)
        steps = self.table(name).astype({"id_characteristic": float, "step": float})
        steps = steps.groupby(["id_characteristic", "step"]).last()
        keys = pd.MultiIndex.from_frame(chosen[["id_characteristic_table", step]].astype(float))
        return steps.reindex(keys).set_axis(chosen.index).reindex(table.index)


def unwrapped(value: Any) -> Any:
    inner = value["_object"]
    return json.loads(inner) if isinstance(inner, str) else inner


def column(table: pd.DataFrame, name: str) -> pd.Series:
    """Return a column, which is empty if the table lacks it."""
    return table[name] if name in table else pd.Series(float("nan"), table.index, float, name)


def amount(table: pd.DataFrame, name: str, default: Any) -> pd.Series:
    """Return a column as floats, with ``default`` where it is empty or missing."""
    return column(table, name).astype(float).fillna(default)
