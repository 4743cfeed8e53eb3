"""Headings such as Type and Population, in a table of nodes that has names and no ids, as people type one."""

import pandas as pd

from ..._tabular import find_column

_PLANT = r"(power|generating) (plant|station)"


def with_everyday_meanings(nodes: pd.DataFrame, loose: list[str], notes: list[str]) -> pd.DataFrame:
    """Add the kinds and the people that the table lacks, from its ``loose`` columns, which stay."""
    given = nodes[nodes.columns.intersection(loose)]
    column = find_column(given, ["type", "facility_type", "asset_type"])
    if "kind" not in nodes and column and pd.api.types.infer_dtype(given[column]) == "string":
        kinds = given[column].astype("str").str.strip().str.lower()
        nodes = nodes.assign(kind=kinds.mask(kinds.str.fullmatch(_PLANT, na=False), "plant"))
        notes.append(f"Took kind from {column!r}.")
    column = find_column(given, ["population", "population_served", "people_served"])
    if "people" not in nodes and column and _is_amount(given[column]):
        nodes = nodes.assign(people=given[column])
        notes.append(f"Took people from {column!r}.")
    return nodes


def with_supply_of_plants(nodes: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Where a table has demands, but no supplies and no loads, take a plant's capacity as its supply."""
    if {"supply", "load"} & set(nodes) or not {"kind", "capacity", "demand"} <= set(nodes):
        return nodes
    is_plant = nodes["kind"].astype("str").str.strip().str.lower().isin(["plant", "generator"])
    if not is_plant.any() or not (nodes["capacity"][is_plant] > 0).all():
        return nodes
    notes.append("There is no column 'supply', so each plant's capacity was taken as its supply.")
    return nodes.assign(supply=nodes["capacity"].where(is_plant))


def _is_amount(values: pd.Series) -> bool:
    return values.dtype.kind in "iuf" and bool(values.dropna().between(0, 1e10).all())
