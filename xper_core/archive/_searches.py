"""The searches for a fairer model as JSON."""

from datetime import date
from typing import get_args

import pandas as pd

from xper_core.archive.values import Node, Unknown, read_value, write_value
from xper_core.study.searches import FairerSearch, OnTestRows
from xper_core.validation.alternatives import FairerAlternatives, Outcome


def write_searches(searches: tuple[FairerSearch, ...]) -> list[Node]:
    return [
        {
            "model": search.model,
            "fingerprint": search.fingerprint,
            "attribute": search.attribute,
            "labels": list(search.labels),
            "day": search.day.isoformat(),
            "rows": search.rows,
            "status": search.result.status,
            "group": search.result.group,
            "reference": search.result.reference,
            "approval_rate": search.result.approval_rate,
            "max_loss": search.result.max_loss,
            "description": search.result.description,
            "candidates": {
                name: write_value(column.tolist()) for name, column in search.result.table.items()
            },
            "test": None if search.test is None else write_value(list(search.test)),
        }
        for search in searches
    ]


def read_searches(nodes: list[Node]) -> tuple[FairerSearch, ...]:
    return tuple(map(_read_search, nodes))


def _read_search(node: Node) -> FairerSearch:
    if node["status"] not in get_args(Outcome):
        raise Unknown("an outcome of the search for a fairer model")
    table = pd.DataFrame({name: read_value(cells) for name, cells in node["candidates"].items()})
    result = FairerAlternatives(
        dropped=[name for names in table.loc[table["selected"], "dropped"] for name in names],
        table=table,
        status=node["status"],
        group=str(node["group"]),
        reference=str(node["reference"]),
        approval_rate=float(node["approval_rate"]),
        max_loss=float(node["max_loss"]),
        description=str(node["description"]),
    )
    group, reference = map(str, node["labels"])
    return FairerSearch(
        model=str(node["model"]),
        fingerprint=str(node["fingerprint"]),
        attribute=str(node["attribute"]),
        labels=(group, reference),
        day=date.fromisoformat(node["day"]),
        rows=int(node["rows"]),
        result=result,
        test=OnTestRows(*read_value(node["test"])) if node["test"] else None,
    )
