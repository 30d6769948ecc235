"""Save and read what a validator recorded: findings and opinions."""

from dataclasses import asdict
from datetime import date

from xper_core.archive.values import Json, Node
from xper_core.study.findings import Evidence, Identity, LoggedFinding
from xper_core.study.remarks import Opinion

_TEXTS = ("title", "description", "severity", "owner", "response", "reason_to_accept")


def write_findings(findings: tuple[LoggedFinding, ...]) -> list[Node]:
    return [
        {
            **finding.identity._asdict(),
            "evidence": {
                "fingerprint": finding.evidence.fingerprint,
                "status": finding.evidence.status,
                "figures": list(finding.evidence.figures),
                "limits": dict(finding.evidence.limits),
            },
            **{name: getattr(finding, name) for name in _TEXTS},
            "due": _write_day(finding.due),
        }
        for finding in findings
    ]


def read_findings(nodes: list[Node]) -> tuple[LoggedFinding, ...]:
    return tuple(
        LoggedFinding(
            Identity(*(str(node[name]) for name in Identity._fields)),
            _read_evidence(node["evidence"]),
            due=_read_day(node.get("due")),
            **{name: str(node.get(name, "")) for name in _TEXTS},
        )
        for node in nodes
    )


def _read_evidence(node: Node) -> Evidence:
    figures, limits = tuple(map(float, node["figures"])), tuple(node["limits"].items())
    return Evidence(str(node["fingerprint"]), str(node["status"]), figures, limits)


def write_opinion(opinion: Opinion) -> Node:
    days = {name: _write_day(getattr(opinion, name)) for name in ("written_on", "reviewed_on")}
    return asdict(opinion) | days


def read_opinion(node: Node) -> Opinion:
    return Opinion(
        str(node["model"]),
        str(node.get("conclusion", "")),
        str(node.get("text", "")),
        _read_day(node.get("written_on")),
        _read_day(node.get("reviewed_on")),
        str(node.get("basis", "")),
    )


def _write_day(day: date | None) -> str | None:
    return day.isoformat() if day else None


def _read_day(text: Json) -> date | None:
    return date.fromisoformat(text) if text else None
