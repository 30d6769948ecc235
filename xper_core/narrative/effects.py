"""An effect's shape in words."""

from collections.abc import Sequence

import pandas as pd

from xper_core.analyses.effects import Shape
from xper_core.effects.ale import Effect
from xper_core.narrative.tables import Table
from xper_core.text import Units, shown


def shape_sentence(shape: Shape, units: Units) -> str:
    name, size = shape.feature, units.size(shape.size)
    low, high = shown(shape.lowest), shown(shape.highest)
    moves = {
        "flat": f"hardly moves with the value of {name}",
        "levels": f"is {size} higher when {name} is {high} than when it is {low}",
        "valley": f"is lowest when {name} is near {low}, and up to {size} higher on either side",
        "peak": f"peaks when {name} is near {high}, and is up to {size} lower on either side",
        "rises": f"rises by {size} as {name} goes from {low} to {high}",
        "falls": f"falls by {size} as {name} goes from {high} to {low}",
    }
    sentence = f"The {units.name} {moves[shape.form]}."
    for side, value, change in shape.tails:
        turn = "rises" if change > 0 else "falls"
        sentence += f" {side.capitalize()} {shown(value)} it {turn} by up to {units.size(change)}."
    if shape.missing is not None:
        turn = "raises" if shape.missing > 0 else "lowers"
        sentence += f" A missing value {turn} it by {units.size(shape.missing)}."
    return sentence


def curves_table(curves: Sequence[Effect]) -> Table:
    points = pd.concat({str(c.feature): c.curve.astype({"value": object}) for c in curves})
    frame = points.droplevel(1).reset_index(names="feature").rename(columns=str.capitalize)
    return Table("Effects", frame, printed=0)
