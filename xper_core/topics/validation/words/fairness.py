"""How decisions differ between groups, in words."""

from collections import Counter
from collections.abc import Mapping

import pandas as pd

from xper_core.arrays import Array
from xper_core.data.book import Book
from xper_core.data.thresholds import STANDARD, Limits
from xper_core.text import joined, percent, shown, shown_span
from xper_core.topics.common.tables import Table
from xper_core.topics.validation.analysis.fairness import Fairness
from xper_core.validation.fairness import BLANK, Disparity

_MEASURES = {
    "approval_rate": ("Approval rate", ".0%"),
    "ratio": ("Ratio", ".2f"),
    "sensitivity": ("Bad outcomes refused", ".0%"),
    "specificity": ("Good outcomes approved", ".0%"),
    "auc": ("AUC", ".2f"),
    "calibration": ("Actual rate less mean PD", "+z.1%"),
}


def group_names(book: Book, attribute: str, groups: Mapping[str, Array]) -> dict[str, str]:
    """Each group in the user's own words: a level's name, or a range with its unit."""
    column, words = book.source.table.loc[book.test.X.index, attribute], book.dictionary

    def named(group: str, cells: pd.Series) -> str:
        if group == shown(cells.iloc[0]):
            return words.value(attribute, cells.iloc[0])
        if cells.dtype.kind in "iuf" and group == shown_span(cells.min(), cells.max()):
            if not (words.entry(attribute).unit or words.entry(attribute).levels):
                return " to ".join(dict.fromkeys(group.split(" to ")))
            ends = (words.value(attribute, end) for end in (cells.min(), cells.max()))
            return " to ".join(dict.fromkeys(ends))
        return group

    names = {group: named(group, column[flags]) for group, flags in groups.items()}
    uses = Counter(names.values())
    return {
        group: name if uses[name] == 1 else f"{name} ({group})" for group, name in names.items()
    }


def disparity_sentence(
    disparity: Disparity, names: Mapping[str, str] | None = None, limits: Limits = STANDARD.fairness
) -> str:
    """Say which groups are approved less often. `names` are those of `group_names`."""

    def quoted(group: str) -> str:
        return f"“{names[group] if names else group}”"

    def with_counts(groups: tuple[str, ...]) -> str:
        counts = disparity.counts.loc[list(groups[:3])].itertuples()
        listed = [
            f"{quoted(group)} ({passed:,} of {rows:,} approved)" for group, rows, passed in counts
        ]
        return joined(listed + [f"{len(groups) - 3} more"] * (len(groups) > 3))

    rows, approved = disparity.counts.sum()
    if len(disparity.counts) < 2:
        return "All test rows are in one group. It takes two to compare."
    if approved in (0, rows):
        everyone = "approves" if approved else "refuses"
        return f"The cut-off {everyone} every test row. It takes one that parts them."
    if disparity.approves_too_few:
        return f"The cut-off approves only {approved} of {rows:,} test rows, too few to compare groups."
    parts = []
    if disparity.pair:
        ratio = disparity.ratio
        parts.append(
            f"{quoted(disparity.pair[0])} is approved {ratio.value:.2f} times as often as "
            f"{quoted(disparity.pair[1])} ({ratio.lower:.2f} to {ratio.upper:.2f})."
        )
        if ratio.value >= limits.watch:
            parts.append(f"That gap is real, but within the limit of {limits.watch:g}.")
        elif ratio.value < limits.fail and disparity.status == "watch":
            parts.append(
                f"That is under {limits.fail:g}, but only on watch, since the interval reaches "
                f"{limits.watch:g}."
            )
    if disparity.refused:
        parts.append(f"Small, but refused beyond chance: {with_counts(disparity.refused)}.")
    if len(disparity.counts.index.drop(BLANK, errors="ignore")) < 2 and not parts:
        return "Besides the blank cells there is only one group. It takes two to compare."
    if not parts and disparity.status == "pass":
        judged = len(disparity.counts) - len(disparity.unjudged)
        parts.append(f"None of {judged} groups stands out beyond chance.")
    if disparity.unjudged:
        parts.append(f"Too few test rows to judge {with_counts(disparity.unjudged)}.")
    return " ".join(parts)


def fairness_sentence(book: Book, fairness: Fairness, group: str) -> str:
    rates, names = fairness.approval_rates, group_names(book, fairness.attribute, fairness.groups)
    attribute, reference = book.dictionary.name(fairness.attribute), fairness.reference
    return (
        f"The model approves {percent(rates[group])} where {attribute} is “{names[group]}”, and "
        f"{percent(rates[reference])} where it is “{names[reference]}”."
    )


def fairness_table(book: Book, fairness: Fairness) -> Table:
    """Each measure with its 95% interval, one row a group."""
    names = group_names(book, fairness.attribute, fairness.groups)
    reference = names[fairness.reference]

    def cell(measure: str, group: str) -> str:
        estimate = fairness.measures.loc[(measure, group)]
        if measure == "ratio" and not fairness.approval_rates[fairness.reference]:
            return f"none approved in {reference}"
        if estimate.hasnans:
            return "too few rows"
        value, lower, upper = (format(number, _MEASURES[measure][1]) for number in estimate)
        return value if lower == upper else f"{value} ({lower} to {upper})"

    frame = pd.DataFrame(
        {"Group": list(names.values()), "Rows": [flags.sum() for flags in fairness.groups.values()]}
    )
    for measure, (name, _) in _MEASURES.items():
        heading = f"{name} to {reference}" if measure == "ratio" else name
        frame[heading] = [cell(measure, group) for group in fairness.groups]
    return Table(
        f"Fairness by {book.dictionary.name(fairness.attribute)}", frame, printed=len(frame)
    )
