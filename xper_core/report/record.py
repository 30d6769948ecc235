"""What a reader needs to repeat a report."""

import pandas as pd

from xper_core.data.book import Book
from xper_core.narrative.models import settings_text
from xper_core.narrative.stand_in import notice
from xper_core.narrative.tables import Table
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Scope
from xper_core.text import joined
from xper_core.validation.master_scale import MasterScale, bound_text
from xper_core.version import library_versions


def identity(fit: FittedModel) -> str:
    settings = settings_text(fit.model.settings)
    kind = f"{fit.model.kind}; {settings}" if settings else fit.model.kind
    if fit.stand_in:
        kind = f"a column of scores, explained by a {kind}"
    return f"{fit.name} ({kind}), fingerprint {fit.fingerprint}"


def _amount(multiple: float, column: str | None) -> str:
    return f"{multiple:g} times {column}" if column else f"{multiple:g}"


def _bounds(scale: MasterScale) -> str:
    grades = zip(scale.names, scale.upper, strict=True)
    return "; ".join(f"{name} up to {bound_text(upper)}" for name, upper in grades)


def record(book: Book, scope: Scope, xper_method: str) -> Table:
    fit, roles, payoffs = scope.fit, book.roles, scope.policy.payoffs
    gain = _amount(payoffs.gain, payoffs.gain_column)
    loss = _amount(payoffs.loss, payoffs.loss_column)
    bundles = (f" Bundle {name}: {joined(members)}." for name, members in scope.options.bundles)
    lines = {
        "Data": book.source.name,
        "Data hash": book.source.identity,
        "Rows": joined(f"{count:,} {part}" for part, count in book.part.value_counts().items()),
        "Outcome": roles.target + (f", bad if {joined(roles.bad)}" if roles.bad else ""),
        "Features": ", ".join(map(str, fit.model.features)),
        "Weight": roles.weight or "none",
        "Split": book.split_description,
        "Model": identity(fit),
        "Model notes": " ".join([*notice(fit), *fit.model.notes]) or "none",
        "Cut-off": "none" if book.continuous else f"Refuse above a PD of {scope.policy.cutoff:g}",
        "Gain and loss": f"{gain} and {loss}",
        **({"Master scale": _bounds(scope.master_scale)} if scope.master_scale else {}),
        "XPER": xper_method + "".join(bundles),
        "Seeds": f"{book.split.seed} for the split; 0 for training and for all sampling",
        "Versions": ", ".join(f"{name} {number}" for name, number in library_versions().items()),
    }
    frame = pd.DataFrame(lines.items(), columns=["Item", "Value"])
    return Table("What is needed to repeat this", frame)
