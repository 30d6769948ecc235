"""A model's replication as JSON."""

import re
from collections.abc import Iterable
from dataclasses import asdict
from typing import cast, get_args

from xper_core.archive.values import Node, Unknown
from xper_core.models.replication import CHECKED, Compared, Replication
from xper_core.notes import with_code

# Older studies hold only this sentence. It is copied as it was released, and never changes.
_RELEASED = re.compile(
    r"Checked against “(.*)”: the (PDs|scores|predictions) agree in all ([\d,]+) rows compared, "
    r"with a largest difference of (\d+(?:\.\d+)?(?:e[-+]\d+)?)\.",
    re.DOTALL,
)


def write_replication(replication: Replication | None) -> Node | None:
    return None if replication is None else asdict(replication)


def read_replication(node: Node | None, notes: Iterable[str]) -> Replication | None:
    """What was saved or, in a study from before that key, what the model's note of its check says."""
    if not node:
        return _from_released_note(notes)
    if node["compared"] not in get_args(Compared):
        raise Unknown("a kind of replication")
    return Replication(
        against=str(node["against"]),
        is_column=bool(node["is_column"]),
        compared=node["compared"],
        rows=int(node["rows"]),
        largest=float(node["largest"]),
        distinct=None if node["distinct"] is None else int(node["distinct"]),
        missing_untried=tuple(node["missing_untried"]),
        values_untried=tuple((name, tuple(values)) for name, values in node["values_untried"]),
        remarks=tuple(node["remarks"]),
        has_every_pd=bool(node.get("has_every_pd")),
    )


def _from_released_note(notes: Iterable[str]) -> Replication | None:
    for note in with_code(notes, CHECKED):
        if match := _RELEASED.match(note):
            column, compared, rows, largest = match.groups()
            count = int(rows.replace(",", ""))
            return Replication(column, True, cast(Compared, compared), count, float(largest))
    return None
