"""A model over time, in words and tables."""

import numpy as np
import pandas as pd

from xper_core.data.book import Book
from xper_core.monitoring.mean_prediction import MeanChange
from xper_core.text import counted, joined, percent
from xper_core.topics.common.stand_in import UNEXPLAINED
from xper_core.topics.common.tables import Table, by_feature
from xper_core.topics.monitoring.analysis.over_time import GradeMoves, History
from xper_core.topics.monitoring.analysis.periods import PeriodRows
from xper_core.validation.scores import SCORE_LABELS

FIXED_GRADES = (
    "The grades were cut on the reference, to about equal size, and stay fixed in every period. "
    "Each grade's rate is tested against the mean PD of its rows."
)


def rows_sentence(before: PeriodRows, after: PeriodRows) -> str:
    """What is compared with what, and how many rows have an outcome."""
    rows, known = len(after.y), int(after.known.sum())
    sentence = (
        f"{after.name} has {counted(rows, 'row')}. It is compared with the reference, "
        f"“{before.name}”: {len(before.y):,} rows that the model has not seen."
    )
    if 0 < known < rows:
        sentence += (
            f" Only {known:,} of the {rows:,} rows have an outcome, and performance is measured on "
            "those. If they are not typical, such as early defaults or approved loans only, it misleads."
        )
    if not before.known.all():
        sentence += f" In the reference, {before.known.sum():,} rows have an outcome."
    return sentence


def mean_sentence(book: Book, move: MeanChange, *, by_stand_in: bool) -> str:
    units = book.units
    before, after = units.level(move.before), units.level(move.after)
    compared = f"The mean {units.name} is {after}, against {before} on the reference"
    if not move.change.has_interval:
        return f"{compared}. The rows are too few to tell that from chance."
    if move.beyond_chance:
        verb = "rose" if move.change.value > 0 else "fell"
        sentence = f"The mean {units.name} {verb} from {before} on the reference to {after}."
    else:
        sentence = f"{compared}: a difference within chance."
    if not move.named:
        return f"{sentence} No feature's part stands out."
    parts = joined(
        f"{book.dictionary.name(feature)} {'adds' if move.values[feature] > 0 else 'takes off'} "
        f"{units.size(move.values[feature])}"
        for feature in move.named
    )
    return f"{sentence} {'By the stand-in, ' * by_stand_in}{parts}."


def moves_table(book: Book, moves: pd.DataFrame, move: MeanChange, *, by_stand_in: bool) -> Table:
    """The features, from the one that the model relies on most."""
    part = f"Change in mean {book.units.name}" + ", pp" * book.units.in_percent
    frame = pd.DataFrame(
        {
            "Reliance": move.reliance,
            "PSI": moves["psi"],
            "Moved": moves["moved"].map({True: "yes", False: "no"}),
            part: book.units.factor * move.values,
            "95% margin": book.units.factor * 1.96 * move.errors.replace(np.inf, np.nan),
        }
    ).sort_values("Reliance", ascending=False, kind="stable")
    if by_stand_in:
        frame.loc[UNEXPLAINED, part] = book.units.factor * move.unexplained
    form = "%.2f" if book.units.in_percent else "%.4g"
    title = "Stand-in moves by feature" if by_stand_in else "Moves by feature"
    named = by_feature(frame.rename(index=book.dictionary.name))
    return Table(title, named, {"Reliance": "%", part: form, "95% margin": form})


MOVES_NOTE = (
    "A feature has moved if its population stability index (PSI) is over 0.1 beyond chance. That matters "
    "most where the model relies on it. Reliance is its share of the mean absolute SHAP values on the "
    "reference."
)


def history_sentence(book: Book, history: History) -> str:
    """Give the first and the last period's figure, without judging them."""
    table, units = history.table, book.units
    if table["score"].count() > 1:
        name, figures = SCORE_LABELS[book.metric], table["score"].dropna().map("{:.3f}".format)
    else:
        name, figures = f"mean {units.name}", table["predicted"].map(units.level)
    return (
        f"The {name} goes from {figures.iloc[0]} in “{figures.index[0]}” to {figures.iloc[-1]} in "
        f"“{figures.index[-1]}”."
    )


def history_table(book: Book, history: History) -> Table:
    rate = book.words.rate
    levels = {"predicted": f"Mean {book.units.name}", "actual": rate[:1].upper() + rate[1:]}
    names = {
        "rows": "Rows",
        "outcomes": "With an outcome",
        "score": SCORE_LABELS[book.metric],
        "lower": "95% from",
        "upper": "95% to",
        **levels,
        **({} if book.continuous else {"approved": "Approval rate"}),
        "psi": "The score's PSI",
    }
    frame = history.table[list(names)].rename(columns=names).reset_index(names="Period")
    formats = book.units.formats([*levels.values(), *{"Approval rate"} & set(frame)])
    return Table("Figures by period", frame, formats, printed=len(frame))


def left_out_lines(history: History) -> list[str]:
    return [f"{name} is left out: {reason}" for name, reason in history.left_out.items()]


def values_table(book: Book, values: pd.DataFrame) -> Table:
    whose = "Stand-in " if UNEXPLAINED in values.index else ""
    frame = values.rename(index=book.dictionary.name, columns={"Feature": "Feature (period)"})
    return Table(f"{whose}XPER values by period", by_feature(frame))


def migration_sentence(moves: GradeMoves) -> str:
    """Say how many borrowers changed grade, without judging that."""
    migration = moves.migration
    safer, stayed, riskier = map(percent, migration.moves)
    sentence = (
        f"Of {migration.borrowers:,} borrowers in both {moves.start} and {moves.end}, {stayed} kept "
        f"their grade, {riskier} moved to a riskier one and {safer} to a safer one."
    )
    if migration.repeated:
        sentence += f" {migration.repeated:,} ids that occur twice in one of them are left out."
    return sentence


def migration_table(moves: GradeMoves) -> Table:
    shares = moves.migration.shares.add_prefix("To ")
    frame = shares.reset_index(names="From grade")
    frame.insert(1, "Borrowers", moves.migration.counts.sum(axis=1).to_numpy())
    return Table("Migration between grades", frame, dict.fromkeys(shares, "%"), printed=len(frame))
