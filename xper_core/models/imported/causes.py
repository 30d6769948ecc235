"""Why an imported model's PDs differ from its own, found by trying the usual causes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, combinations, islice

import numpy as np
import pandas as pd

from xper_core import progress
from xper_core.arrays import Array, is_categorical
from xper_core.errors import InputError
from xper_core.models.codings import ContrastCoding
from xper_core.models.cores import LinearCore
from xper_core.models.encoding import without_code
from xper_core.models.imported.missing_codes import USUAL_CODES, with_missing_code
from xper_core.models.links import LOGIT, PROBIT
from xper_core.models.model import Model, TurnedCore
from xper_core.models.scorecard.card import Scorecard
from xper_core.models.terms import ProductCore
from xper_core.text import label

_TRIAL_ROWS = 50
_MOST_TRIALS = 1000
_TURN = "the PDs are reversed: change the outcome that the model predicts (--model-predicts)"
_SCALES = (100, 1000, 12)


@dataclass(frozen=True, eq=False)
class _Trial:
    """A cause in words, and the model and the change to the rows that would undo it."""

    cause: str
    model: Model
    change: Callable[[pd.DataFrame], pd.DataFrame] = lambda rows: rows


def likely_cause(
    model: Model, table: pd.DataFrame, given: Array, tolerance: Array, *, can_turn: bool
) -> str:
    """A sentence on why the model does not give these values, each within its tolerance.

    A cause is named only if undoing it makes every row agree. Otherwise the sentence says what the
    differing rows have in common. `given` and `tolerance` have shape (rows,).
    """
    computed = model.predict(table)
    differing = ~(np.abs(computed - given) <= tolerance)
    # Most trials fail on the first few rows that differ, so few need the whole table.
    few = np.flatnonzero(differing)[:_TRIAL_ROWS]
    some = table.iloc[few]
    trials = chain(
        [_Trial("", model)], _links(model), _missing_codes(model, table), _inputs(model, table)
    )
    for trial in islice(trials, _MOST_TRIALS):
        progress.report(1.0)
        try:
            first = trial.model.predict(trial.change(some))
            for turn in (False, True) if can_turn else (False,):
                wanted = 1 - given if turn else given
                if (np.abs(first - wanted[few]) <= tolerance[few]).all() and (
                    np.abs(trial.model.predict(trial.change(table)) - wanted) <= tolerance
                ).all():
                    causes = filter(None, [_TURN if turn else "", trial.cause])
                    return f"They all agree if {'; and if '.join(causes)}."
        except InputError:
            # The model cannot take the changed rows, so it never had them.
            continue
    return (
        _shared_value(model, table, differing)
        or _pattern(model, computed, given)
        or f"None of the usual causes explains it. Check {_classes(model)}the mapping of the inputs, "
        "and that the column comes from this version of the model."
    )


def _classes(model: Model) -> str:
    has_classes = any(isinstance(coding, ContrastCoding) for coding in model.encoder.codings)
    return "how the classes are coded (--model-classes), " if has_classes else ""


def _numeric(table: pd.DataFrame) -> list[str]:
    return [name for name, column in table.items() if column.dtype.kind in "iuf"]


def _links(model: Model) -> Iterator[_Trial]:
    core = model.core.inner if isinstance(model.core, TurnedCore) else model.core
    if isinstance(model, Scorecard):
        return
    if isinstance(core, LinearCore | ProductCore) and core.link in (LOGIT, PROBIT):
        link = PROBIT if core.link == LOGIT else LOGIT
        other = replace(core, link=link)
        yield _Trial(
            f"the model is a {link.name}: give that link (--model-link {link.name})",
            replace(model, core=other if core is model.core else TurnedCore(other)),
        )


def _missing_codes(model: Model, table: pd.DataFrame) -> Iterator[_Trial]:
    numbers = table[_numeric(table[model.features])]
    if (model.encoder.missing_in_table, model.encoder.missing_in_matrix) != (None, None):
        plain = with_missing_code(model, None, table)
        yield _Trial("no number means missing: leave out the code (--model-missing)", plain)
    # A code lies at an end of its column. Zero may also be in dummies.
    ends = [end for _, own in numbers.items() for end in (own.min(), own.max()) if pd.notna(end)]
    usual = [code for code in USUAL_CODES if (numbers == code).any(axis=None)]
    for code in dict.fromkeys(map(float, [0, *usual, *ends])):
        if abs(code) < 1e30:
            sparse = ", as in sparse input" if code == 0 else ""
            yield _Trial(
                f"{label(code)} means missing{sparse}: give it as the model's code for missing "
                f"values (--model-missing={label(code)})",
                with_missing_code(model, code, table[:0]),
            )
    if numbers.isna().any(axis=None):
        for code in USUAL_CODES:
            yield _Trial(
                f"missing values are filled with {code}: fill them so in the table",
                model,
                partial(pd.DataFrame.fillna, value=dict.fromkeys(numbers, code)),
            )


def _inputs(model: Model, table: pd.DataFrame) -> Iterator[_Trial]:
    inputs = _numeric(table[model.features])
    for name in inputs:
        for scale in _SCALES:
            for verb, factor in (("multiplied", scale), ("divided", 1 / scale)):
                cause = f"“{name}” is {verb} by {scale:,}: bring it in the units of training"
                yield _Trial(cause, model, partial(_scaled, name, factor))
        for code in {table[name].min(), table[name].max()}.intersection(USUAL_CODES):
            cause = f"{label(code)} means missing in “{name}” alone: empty those cells"
            yield _Trial(cause, model, partial(_emptied, name, code))
    remedy = "correct the mapping (--model-input)"
    for first, second in combinations(inputs, 2):
        cause = f"“{first}” and “{second}” change places: {remedy}"
        yield _Trial(cause, model, partial(_taking, {first: second, second: first}))
    for other in (name for name in _numeric(table) if name not in inputs):
        for name in inputs:
            cause = f"the model takes “{other}” in place of “{name}”: {remedy}"
            yield _Trial(cause, model, partial(_taking, {name: other}))


def _with_columns(rows: pd.DataFrame, columns: dict[str, pd.Series]) -> pd.DataFrame:
    rows = rows.copy(deep=False)
    for name, column in columns.items():
        rows[name] = column
    return rows


def _scaled(name: str, factor: float, rows: pd.DataFrame) -> pd.DataFrame:
    return _with_columns(rows, {name: rows[name].astype(float) * factor})


def _emptied(name: str, code: float, rows: pd.DataFrame) -> pd.DataFrame:
    return _with_columns(rows, {name: without_code(rows[name], code)})


def _taking(sources: dict[str, str], rows: pd.DataFrame) -> pd.DataFrame:
    return _with_columns(rows, {name: rows[source] for name, source in sources.items()})


def _shared_value(model: Model, table: pd.DataFrame, differing: Array) -> str | None:
    """The value of one feature that all differing rows have, if chance would not give that."""
    found = []
    for name in model.features:
        codes, values = pd.factorize(table[name])
        shared = codes[differing][0]
        if (codes[differing] == shared).all():
            found.append(((codes == shared).mean(), name, None if shared < 0 else values[shared]))
    if not found:
        return None
    share, name, value = min(found, key=lambda own: own[0])
    # The first row only picks the value, so the others are the evidence.
    if share ** (differing.sum() - 1) * len(model.features) > 0.01:
        return None
    if value is None:
        return f"“{name}” is missing in every row that differs: check how the model fills it."
    what = "level" if is_categorical(table[name]) else "value"
    return (
        f"“{name}” is “{label(value)}” in every row that differs: check how that {what} is coded."
    )


def _pattern(model: Model, computed: Array, given: Array) -> str | None:
    if isinstance(model, Scorecard):
        return (
            "Check the special codes, whether the edges were rounded, the scaling if these are PDs, and "
            "that the column comes from this version of the scorecard."
        )
    if isinstance(model.core, LinearCore) and np.allclose(computed, given, 0.01, 1e-4):
        return (
            "The differences are small, as from rounded coefficients. Bring them with all digits."
        )
    in_order = given[np.lexsort((given, computed))]
    if len(np.unique(given)) >= 10 and (np.diff(in_order) >= 0).all():
        return (
            "The two rank the rows alike, so the column seems to have been calibrated or scaled "
            "afterwards. Check against the model's output before that step."
        )
    return None
