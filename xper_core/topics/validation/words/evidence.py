"""Calibration and stability, in words."""

import pandas as pd

from xper_core.data.book import Book
from xper_core.topics.common.tables import Table
from xper_core.topics.validation.analysis.evidence import Periods, Seeds
from xper_core.validation.calibration import FEWEST_EXPECTED, is_by_scale
from xper_core.validation.scores import SCORE_LABELS

SCALE_NOTE = (
    "A PD exactly on a bound of the master scale has the safer grade. Each grade's rate is tested against "
    f"the mean PD of its rows. One that expects fewer than {FEWEST_EXPECTED} rows of an outcome is too "
    "small to judge, unless an exact test shows a miss."
)
UNJUDGED = {"small": "too small to judge", "empty": "empty"}


def grade_table(book: Book, grades: pd.DataFrame) -> Table:
    rate = book.words.rate_heading
    names = {
        "up_to": "PD up to",
        "rows": "Rows",
        "bad": book.words.bads.capitalize(),
        "pd": "Mean PD",
        "rate": rate,
        "p": "Jeffreys p",
    }
    frame = grades[list(names)].rename(columns=names).reset_index(names="Grade")
    frame["Finding"] = [f"PD {miss}" if miss else "" for miss in grades["miss"]]
    shares = ["PD up to", "Mean PD", rate]
    if not is_by_scale(grades):
        return Table("PD grades", frame, dict.fromkeys(shares, "%") | {"Jeffreys p": "p"})
    # The usual one decimal would show a scale's safest grades as 0.0%.
    frame[shares] = (100 * frame[shares]).round(10)
    frame["Finding"] += grades["unjudged"].replace(UNJUDGED).to_numpy()
    formats = {"PD up to, %": "%.6g", "Mean PD, %": "%.3g", f"{rate}, %": "%.3g"}
    frame = frame.rename(columns=dict(zip(shares, formats, strict=True)))
    return Table("PD grades", frame, formats | {"Jeffreys p": "p"}, printed=len(frame))


def periods_sentence(book: Book, periods: Periods) -> str:
    name, scores = SCORE_LABELS[book.metric], periods.table.set_index("period")["score"].dropna()
    if len(scores) < 2:
        return f"The test rows are too few to compare the {name} between periods."
    if periods.differ:
        return (
            f"The {name} differs between periods beyond chance, from {scores.min():.3f} "
            f"({scores.idxmin()}) to {scores.max():.3f} ({scores.idxmax()})."
        )
    return (
        f"The {name} runs from {scores.min():.3f} to {scores.max():.3f} over {len(scores)} periods. "
        "None stands out."
    )


def seeds_sentence(book: Book, seeds: Seeds) -> str:
    """Describe how the score and the shares vary by seed. It names no feature and judges nothing."""
    name, scores, shares = SCORE_LABELS[book.metric], seeds.scores, seeds.shares.dropna(axis=1)
    lowest, highest = f"{scores.min():.3f}", f"{scores.max():.3f}"
    reach = (
        f"is {lowest} each time" if lowest == highest else f"lies between {lowest} and {highest}"
    )
    start = (
        f"Over {len(scores)} training runs, each from another random seed, the test {name} {reach}."
    )
    if shares.shape[1] < len(scores):
        return (
            f"{start} In {len(scores) - shares.shape[1]} of those runs it is too close to chance to "
            "give the features' shares."
        )
    widest = 100 * (shares.max(axis=1) - shares.min(axis=1)).max()
    return f"{start} The features' shares move by at most {widest:.1f} percentage points."


def seed_shares(book: Book, seeds: Seeds) -> pd.DataFrame:
    """The features' shares in the user's words, with each run's score in its heading."""
    metric = SCORE_LABELS[book.metric]
    runs = [f"Run {run}: {metric} {score:.3f}" for run, score in enumerate(seeds.scores, 1)]
    return seeds.shares.set_axis(runs, axis=1).rename(index=book.dictionary.name)
