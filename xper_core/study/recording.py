"""Record a validator's findings and opinions in a study."""

import secrets
from dataclasses import replace
from typing import Any

from xper_core.errors import InputError
from xper_core.study.findings import OWN, Evidence, Identity, LoggedFinding
from xper_core.study.fitted import FittedModel
from xper_core.study.study import Study


def recorded(study: Study, shown: LoggedFinding) -> LoggedFinding:
    """A finding as the study has it now, or as it was `shown` if the study has none."""
    return next((kept for kept in study.findings if kept.identity == shown.identity), shown)


def with_finding(study: Study, shown: LoggedFinding, **fields: Any) -> Study:  # noqa: ANN401
    """The study with these fields of a finding set. Its other fields, and its evidence, stay."""
    finding = replace(recorded(study, shown), **fields)
    log = {kept.identity: kept for kept in (*study.findings, finding)}
    return replace(study, findings=tuple(log.values()))


def own_finding(fit: FittedModel, title: str) -> LoggedFinding:
    """Start a finding that no check raised."""
    if not title.strip():
        raise InputError("Give the finding a title first.")
    identity = Identity(fit.name, OWN, secrets.token_hex(4))
    return LoggedFinding(identity, Evidence(fit.fingerprint), title.strip())


def without_finding(study: Study, identity: Identity) -> Study:
    kept = tuple(finding for finding in study.findings if finding.identity != identity)
    return replace(study, findings=kept)


def with_opinion(study: Study, model: str, evidence: str, **fields: Any) -> Study:  # noqa: ANN401
    """The study with these fields of an opinion set. Only a new opinion takes `evidence` as its basis."""
    opinion = study.remarks.opinion_of(model)
    opinion = replace(opinion, **{"basis": opinion.basis or evidence, **fields})
    return replace(study, remarks=study.remarks.with_opinion(opinion))
