"""What a reader needs to repeat a report."""

from collections.abc import Hashable
from functools import partial

import pandas as pd

from xper_core.data.book import Book
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Payoffs, Scope
from xper_core.text import joined
from xper_core.topics.common.method_words import plain_method
from xper_core.topics.common.origin_words import origin_sentence
from xper_core.topics.common.stand_in_words import notice
from xper_core.topics.common.tables import Table
from xper_core.topics.data.words.horizon import horizon_text
from xper_core.topics.models.words.contest import settings_text
from xper_core.topics.models.words.own_model import replication_label
from xper_core.validation.master_scale import MasterScale, bound_text
from xper_core.version import library_versions


def identity(fit: FittedModel) -> str:
    """Identify a model in one line: its name, kind, settings, replication and fingerprint."""
    settings = settings_text(fit.model.settings)
    kind = f"{fit.model.kind}; {settings}" if settings else fit.model.kind
    if fit.stand_in:
        kind = f"a column of scores, explained by a {kind}"
    parts = (f"{fit.name} ({kind})", replication_label(fit), f"fingerprint {fit.fingerprint}")
    return ", ".join(filter(None, parts))


def _column(book: Book, name: Hashable) -> str:
    """A column's label, followed by its name in the file, which a reader needs to repeat the work."""
    label = book.dictionary.name(name)
    return label if label == str(name) else f"{label} [{name}]"


def _payoffs(book: Book, payoffs: Payoffs) -> str:
    gain, loss = (
        f"{multiple:,.12g}" + (f" times {_column(book, column)}" if column else "")
        for multiple, column in (
            (payoffs.gain, payoffs.gain_column),
            (payoffs.loss, payoffs.loss_column),
        )
    )
    if book.continuous:
        return "none"
    if payoffs == Payoffs():
        return f"Not set. Any figure for profit uses the placeholders {gain} and {loss}"
    if payoffs.lacking:
        return f"{gain} and {loss}, of which the {' and the '.join(payoffs.lacking)} was not set"
    return f"{gain} and {loss}" + (f", in {book.roles.currency}" if book.roles.currency else "")


def _bounds(scale: MasterScale) -> str:
    grades = zip(scale.names, scale.upper, strict=True)
    return "; ".join(f"{name} up to {bound_text(upper)}" for name, upper in grades)


def record(book: Book, scope: Scope, xper_method: str) -> Table:
    """The table of the data, settings, seeds and versions that a report rests on."""
    fit, roles, column = scope.fit, book.roles, partial(_column, book)
    bundles = (
        f" Bundle {name}: {joined(map(column, members))}."
        for name, members in scope.options.bundles
    )
    lines = {
        "Data": book.source.name,
        "Data hash": book.source.identity,
        "Rows": joined(f"{count:,} {part}" for part, count in book.part.value_counts().items()),
        "Outcome": column(roles.target) + (f", bad if {joined(roles.bad)}" if roles.bad else ""),
        "Horizon": horizon_text(roles),
        "Features": ", ".join(map(column, fit.model.features)),
        "Weight": column(roles.weight) if roles.weight else "none",
        "Split": book.split_description,
        "Model": identity(fit),
        **({"Origin": origin_sentence(fit.origin, book.dictionary)} if fit.origin else {}),
        "Model notes": " ".join([*notice(fit), *fit.model.notes]) or "none",
        "Cut-off": "none" if book.continuous else f"Refuse above a PD of {scope.policy.cutoff:g}",
        "Gain and loss": _payoffs(book, scope.policy.payoffs),
        **({"Master scale": _bounds(scope.master_scale)} if scope.master_scale else {}),
        "XPER": plain_method(xper_method) + "".join(bundles),
        "Seeds": f"{book.split.seed} for the split; 0 for training and for all sampling",
        "Versions": ", ".join(f"{name} {number}" for name, number in library_versions().items()),
    }
    frame = pd.DataFrame(lines.items(), columns=["Item", "Value"])
    return Table("What is needed to repeat this", frame)
