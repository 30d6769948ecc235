"""The number that meant missing when a model was trained. No model file stores it."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers
from xper_core.errors import InputError, listed
from xper_core.models.cores import TreeCore
from xper_core.models.model import BoosterCore, Model, TurnedCore
from xper_core.text import label

USUAL_CODES = (0, -1, -9, -99, -999, -9999, -99999, -999999, 999, 9999, 99999, 999999)
_HOW = "on the Models page, with --model-missing, or as `missing` in Python"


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
    return replace(model, encoder=encoder, notes=(*model.notes, note))


def seen_as_number(code: float, features: Iterable[Hashable]) -> InputError:
    """The refusal of a code that the model's file shows to have been an ordinary number in training."""
    return InputError(
        f"In training this model saw {label(code)} as an ordinary number in {listed(features)}, so "
        "it does not take it as missing. Leave out the code for missing values. If training filled "
        f"empty cells with {label(code)}, fill the table's so too."
    )


def signs_of_a_code(trees: TreeCore, matrix: Array, names: list[str]) -> list[str]:
    """Notes on what XGBoost's trees tell of a code for missing values that the user has not given.

    `matrix` has shape (rows, inputs), and holds the table as the trees would get it.

    Raises
    ------
    InputError
        If the trees were trained on sparse input, as far as their 0/1 inputs show.
    """
    splits = (trees.left >= 0) & (trees.level_set < 0)
    # XGBoost's usual method sends missing values left only where training had some. Its exact
    # method does so wherever training had none, so that says nothing.
    telling = not trees.missing_left[splits].all()
    blind, seeing, suspects = list[str](), list[str](), {}
    for column in np.unique(trees.column[splits]):
        nodes, values = splits & (trees.column == column), matrix[:, column]
        # A constant, such as the dummy of a level that no row has, shows nothing.
        if np.isnan(values).any() or values.min() == values.max():
            continue
        thresholds, lowest, highest = trees.threshold[nodes], values.min(), values.max()
        if (lowest, highest) == (0, 1) and np.isin(values, (0, 1)).all():
            if ((thresholds >= 0) & (thresholds < 1)).any():
                seeing.append(names[column])
            # Having seen only ones, XGBoost parts them from missing values just under 0 or over 2.
            elif ((thresholds < 0) | ((thresholds >= 2) & (thresholds < 2.001))).all():
                blind.append(names[column])
            continue
        beyond = ((thresholds < 0) & (thresholds > -0.001)) | (thresholds >= 2 * highest)
        if (lowest == 0 and beyond.any()) or (telling and trees.missing_left[nodes].any()):
            ends = [end for end in (lowest, highest) if end in USUAL_CODES]
            if codes := [end for end in ends if (values == end).sum() > 1]:
                suspects[names[column]] = codes[0]
    if blind and not seeing:
        raise InputError(
            f"The model's trees never tell 0 from 1 in {listed(blind)}: they only ask whether the "
            "value is missing. So it seems trained on sparse input, where zero means missing. If so, "
            f"give 0 as its code for missing values, {_HOW}. If not, give nan."
        )
    if not suspects:
        return []
    found = " or ".join(dict.fromkeys(label(code) for code in suspects.values()))
    return [
        f"The model seems to have met missing values in {listed(suspects)}, and the table has none "
        f"there. If {found} meant missing in training, as 0 does in sparse input, these PDs are not "
        f"the model's own: give that code {_HOW}."
    ]
