"""A study's list of changes."""

from datetime import datetime

from xper_core.archive.values import Node
from xper_core.study.changes import Change, Difference


def write_changes(changes: tuple[Change, ...]) -> list[Node]:
    return [
        {
            "time": change.time.isoformat(),
            "differences": [
                {"code": what.code, "names": list(what.names), "details": list(what.details)}
                for what in change.differences
            ],
        }
        for change in changes
    ]


def read_changes(nodes: list[Node]) -> tuple[Change, ...]:
    def difference(node: Node) -> Difference:
        names, details = (tuple(map(str, node[key])) for key in ("names", "details"))
        return Difference(str(node["code"]), names, details)

    return tuple(
        Change(datetime.fromisoformat(node["time"]), tuple(map(difference, node["differences"])))
        for node in nodes
    )
