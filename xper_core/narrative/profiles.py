"""What sets some borrowers apart, in words."""

import pandas as pd

from xper_core.text import joined


def profile_sentence(telling: pd.DataFrame) -> str:
    if telling.empty:
        return "No feature sets them apart by a margin that is both large and beyond chance."
    rules = (
        f"{feature} {rule} ({these:.0%} against {rest:.0%})"
        for feature, rule, these, rest, *_ in telling.itertuples(index=False)
    )
    return f"More often than the rest: {joined(rules)}."
