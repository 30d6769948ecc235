"""Which features earn the performance, in words."""

from collections.abc import Mapping

import pandas as pd

from xper_core.analyses.driver_views import Variation
from xper_core.analyses.drivers import Leaders
from xper_core.data.book import Book
from xper_core.decomposition.metrics import METRICS
from xper_core.decomposition.xper import Decomposition
from xper_core.narrative.tables import Table, by_feature
from xper_core.text import amount, joined


def drivers_sentence(decomposition: Decomposition, found: Leaders) -> str:
    metric = METRICS[decomposition.metric]
    sign = -1 if metric.negated else 1
    start = amount(sign * decomposition.benchmark, decomposition.scale)
    end = amount(sign * decomposition.performance, decomposition.scale)
    if found.status == "none":
        return (
            f"The model's {metric.name} of {end} is no better, beyond chance, than the {start} of a "
            "model that knows nothing."
        )
    named = joined(f"{feature} ({share:.0%})" for feature, share in found.shares.items())
    return (
        f"{named} {'does' if len(found.shares) == 1 else 'do'} the most to "
        f"{'cut' if metric.negated else 'lift'} the {metric.name} from {start} to {end}."
    )


def value_table(decomposition: Decomposition) -> Table:
    frame = pd.DataFrame(
        {
            "XPER value": decomposition.values,
            "Share": decomposition.shares,
            "Standard error": decomposition.standard_error,
            "95% from": decomposition.interval["lower"],
            "95% to": decomposition.interval["upper"],
            "Approximation error": decomposition.approximation_error,
        }
    ).sort_values("XPER value", ascending=False)
    return Table("XPER values", by_feature(frame), dict.fromkeys(frame, "%.4f") | {"Share": "%"})


def individual_table(book: Book, decomposition: Decomposition) -> Table:
    index = decomposition.individual.index
    first = {
        "Borrower": book.ids[index],
        "Outcome": book.y[index],
        "Benchmark": decomposition.individual_benchmark,
    }
    title = "SHAP by borrower" if decomposition.metric == "prediction" else "XPER by borrower"
    return Table(
        title, pd.concat([pd.DataFrame(first), decomposition.individual], axis=1), printed=0
    )


def segment_sentence(found: Variation | None, scale: float) -> str:
    if found is None:
        return "All test rows fall in one segment, so there is nothing to compare."
    values = found.row
    return (
        f"{found.feature} differs most between the segments: it adds {amount(values.max(), scale)} for "
        f"{values.idxmax()} and {amount(values.min(), scale)} for {values.idxmin()}."
    )


def disagreement_sentence(shares: pd.DataFrame, disagreements: pd.Series) -> str:
    if disagreements.empty:
        return "The measures agree: no feature's share is over 5 points from its XPER share."
    cases = (
        f"{feature} ({shares.loc[feature, 'XPER']:.0%} by XPER, {shares.loc[feature, other]:.0%} by {other})"
        for feature, other in disagreements.items()
    )
    return f"The measures disagree most on {joined(cases)}."


def shares_side_by_side(decompositions: Mapping[str, Decomposition]) -> pd.DataFrame:
    """Each column is headed by its name and its performance."""
    return pd.DataFrame(
        {
            f"{name}: {amount(own.performance, own.scale)}": own.shares
            for name, own in decompositions.items()
        }
    )


def variation_sentence(found: Variation | None, across: str) -> str:
    if found is None:
        return f"There are too few {across} with a real lead over chance to compare."
    lead = f"The lead passes between {joined(found.leaders)}"
    if len(found.leaders) == 1:
        lead = f"{found.leaders[0]} leads throughout"
    reach = f"from {found.row.min():z.0%} to {found.row.max():z.0%}"
    return f"{lead}. The share of {found.feature} varies most across {across}, {reach}."
