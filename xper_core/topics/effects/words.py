"""An effect's shape in words."""

from collections.abc import Sequence

import pandas as pd

from xper_core.data.dictionary import Dictionary
from xper_core.effects.ale import Effect
from xper_core.text import Units, joined
from xper_core.topics.common.tables import Table, span
from xper_core.topics.effects.analysis import PAIRED_FEATURES, Shape

NO_BETTER_THAN_CHANCE = (
    "The model does not beat chance on the test rows, so its curves may be only noise."
)


def shape_sentence(shape: Shape, units: Units, dictionary: Dictionary, who: str = "model") -> str:
    feature, size = shape.feature, units.size(shape.size)
    name, ends = dictionary.name(feature), (shape.lowest, shape.highest)
    low, high = (dictionary.value(feature, end) for end in ends)
    if isinstance(shape.lowest, str) or dictionary.entry(feature).levels:
        low, high = f"“{low}”", f"“{high}”"
    moves = {
        "flat": f"hardly moves with the usual values of {name}",
        "unclear": f"shows no clear change with the value of {name} in these rows",
        "levels": f"is {size} higher when {name} is {high} than when it is {low}",
        "valley": f"is lowest when {name} is near {low}, and higher on both sides, by up to {size}",
        "peak": f"peaks when {name} is near {high}, and is lower on both sides, by up to {size}",
        "rises": f"rises by {size} as {name} goes from {span(dictionary, feature, *ends)}",
        "falls": f"falls by {size} as {name} goes from {span(dictionary, feature, *ends[::-1])}",
    }
    sentence = f"The {who}'s {units.name} {moves[shape.form]}."
    if shape.missing is not None:
        turn = "raises" if shape.missing > 0 else "lowers"
        sentence += f" A missing value {turn} it by {units.size(shape.missing)}."
    if shape.rare:
        values = "One value has" if shape.rare == 1 else f"{shape.rare:,} values have"
        sentence += f" {values} too few rows to judge."
    return sentence


def nothing_sentence(units: Units, who: str = "model") -> str:
    return f"No feature clearly moves the {who}'s {units.name} in these rows."


def pairs_sentence(
    pairs: Sequence[tuple[str, str]],
    dictionary: Dictionary,
    *,
    a_sum: bool,
    informative: bool,
    who: str = "model",
) -> str:
    if a_sum:
        return f"This {who} adds up its features one by one, so no pair acts together."
    if not informative:
        return "The model does not beat chance on the test rows, so no pair is named."
    if not pairs:
        return (
            f"No pair among the leading features, up to {PAIRED_FEATURES}, clearly acts together."
        )
    pair = joined(dictionary.names(pairs[0]))
    return f"In this {who} {pair} act together: the effect of each depends on the other."


def curves_table(curves: Sequence[Effect]) -> Table:
    points = pd.concat({str(c.feature): c.curve.astype({"value": object}) for c in curves})
    frame = points.droplevel(1).reset_index(names="feature").rename(columns=str.capitalize)
    return Table("Effects", frame, printed=0)
