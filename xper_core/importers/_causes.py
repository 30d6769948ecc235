"""Try the common reasons why an imported model's PDs differ from the bank's own."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import logit

from xper_core.arrays import Array
from xper_core.errors import InputError
from xper_core.importers._missing_codes import with_missing_code
from xper_core.models.cores import LinearCore
from xper_core.models.links import LOGIT, PROBIT
from xper_core.models.model import Model
from xper_core.models.scorecard.card import Scorecard
from xper_core.models.terms import ProductCore
from xper_core.text import label

UNEXPLAINED = (
    "None of the usual causes explains it. Check the mapping of the inputs, the answers about the "
    "file (such as its rounds), and that the figures come from this version of the model."
)


def likely_cause(model: Model, table: pd.DataFrame, low: Array, high: Array) -> str:
    """A sentence on the cause which, undone, puts each PD between `low` and `high`, both (rows,)."""
    for cause, pds in _trials(model, table):
        if ((low <= pds) & (pds <= high)).all():
            return f"They all agree if {cause}."
    shift = common_shift(
        *(logit(np.clip(p, 1e-15, 1 - 1e-15)) for p in (model.predict(table), low, high))
    )
    if shift is None:
        return UNEXPLAINED
    return (
        f"They all agree if the log-odds change by {shift:+.3g}: check the intercept or any offset."
    )


def common_shift(computed: Array, low: Array, high: Array) -> float | None:
    """A number that, added to every row, puts it within its bounds. Two rows could fit by chance."""
    least, most = (low - computed).max(), (high - computed).min()
    return (least + most) / 2 if least <= most and len(np.unique(computed)) > 2 else None


def _trials(model: Model, table: pd.DataFrame) -> Iterator[tuple[str, Array]]:
    """Each cause in words, with the PDs that the model gives once it is undone."""
    reversal = "the PDs are reversed: change the outcome that the model predicts (--model-predicts)"
    yield reversal, 1 - model.predict(table)
    if isinstance(core := model.core, LinearCore | ProductCore) and not isinstance(
        model, Scorecard
    ):
        for link in {LOGIT: [PROBIT], PROBIT: [LOGIT]}.get(core.link, []):
            cause = f"the model is a {link.name}: give that link (--model-link {link.name})"
            yield cause, replace(model, core=replace(core, link=link)).predict(table)
    numbers = table.select_dtypes("number")
    inputs = [name for name in model.features if name in numbers]
    # A code is a frequent value at an end of its column. Zero may also be in dummies.
    cells = numbers[inputs].astype(float)
    ends = cells.where(cells.eq(cells.min()) | cells.eq(cells.max())).stack()
    for code in dict.fromkeys([0.0, *ends[ends.abs() < 1e30].value_counts().index[:5]]):
        cause = f"{label(code)} means missing: give that code (--model-missing={label(code)})"
        # A model that cannot take those cells as missing never had them so.
        with suppress(InputError):
            yield cause, with_missing_code(model, code, table[:0]).predict(table)
