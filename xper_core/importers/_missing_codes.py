"""Make an imported model treat a number, such as -999, as missing, as it did in training."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xper_core.arrays import as_numbers
from xper_core.errors import InputError, listed
from xper_core.models.model import BoosterCore, Model, TurnedCore
from xper_core.text import label


def with_missing_code(model: Model, code: float | None, table: pd.DataFrame) -> Model:
    """The model that takes this number as missing, with a note of how many of the table's cells do.

    XGBoost looks for it in all that it is given, so that a code of 0 holds for dummies too. Other
    models get missing values in place of the table's numbers. None and NaN mean no code.
    """
    plain = replace(model.encoder, missing_in_table=None, missing_in_matrix=None)
    if code is None or np.isnan(code):
        return replace(model, encoder=plain)
    if not abs(code) <= float(np.finfo(np.float32).max):
        raise InputError(f"The code for missing values is {code:g}. Give a number such as -999.")
    numbers = [name for name in model.features if table[name].dtype.kind in "iuf"]
    counts = {name: int((as_numbers(table[name]) == code).sum()) for name in numbers}
    holding = [name for name in numbers if counts[name]]
    where = f"{sum(counts.values()):,} cells of {listed(holding)}" if holding else "no cell here"
    note = f"The model takes {label(code)} as a missing value, which is in {where}."
    core = model.core.inner if isinstance(model.core, TurnedCore) else model.core
    if isinstance(core, BoosterCore):
        encoder = replace(plain, missing_in_matrix=code)
        if code in (0, 1) and len(numbers) < len(plain.owners):
            note += " That holds for its dummies too."
    else:
        encoder = replace(plain, missing_in_table=code)
        note += (
            " If training saw it as an ordinary number, leave the code out, or the PDs are wrong."
        )
    return replace(model, encoder=encoder, notes=(*model.notes, note))
