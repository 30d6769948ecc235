"""A back-test of levels, communities or groups, in words."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from xper_core.data.book import Book
from xper_core.text import joined, percent
from xper_core.topics.common.mispricing import mispriced

_MOST_LISTED = 3


def miss_figures(book: Book, figures: pd.Series) -> str:
    """A part's evidence: "default rate 20.1%, mean PD 9.3%, 288 rows"."""
    return (
        f"{book.words.rate} {percent(figures['rate'])}, mean PD {percent(figures['pd'])}, "
        f"{figures['rows']:,} rows"
    )


def statuses(table: pd.DataFrame) -> list[str]:
    """Each line's status, with the side on which it misses."""

    def worded(status: str, miss: str, overall_miss: str) -> str:
        if overall_miss:
            return f"PD {overall_miss}, as overall"
        if miss:
            return f"{status.capitalize()}: PD {miss}"
        return "Pass" if status == "pass" else "Too small to judge"

    return list(map(worded, table["status"], table["miss"], table["overall_miss"]))


def back_test_sentence(
    book: Book, table: pd.DataFrame, parts: str, name: Callable[[Any], str]
) -> str:
    """Say which of the `parts`, such as "communities", are mispriced. `name` words a line's number."""
    alarms, judged = mispriced(table), int((table["status"] != "untested").sum())
    shared = int((table["overall_miss"] != "").sum())
    overall = f" In {shared}, the PD is off only as far as the model's overall miss explains."
    if alarms.empty:
        if not judged:
            return f"The test rows are too few to judge the PDs of these {parts} one by one."
        which = "" if judged == len(table) else " that are large enough to judge"
        beyond = " more than the book as a whole" if shared else ""
        return (
            f"Of the {parts}{which} ({judged}), none is clearly mispriced{beyond}."
            + overall * bool(shared)
        )
    listed = [
        f"{figures['miss']} for {name(number)} ({miss_figures(book, figures)})"
        for number, figures in alarms.head(_MOST_LISTED).iterrows()
    ]
    more = f" It misses in {len(alarms) - len(listed)} more." * (len(alarms) > len(listed))
    return f"The PD is {joined(listed)}.{more}" + overall * bool(shared)


def back_test_rule(book: Book, parts: str) -> str:
    """When one of the `parts` counts as mispriced."""
    limits = book.thresholds.segments
    side = "too low" if limits.direction == "too low" else "off"
    return (
        f"A PD is on watch if it is {side} by over {100 * limits.watch:g}%, both as it stands and with "
        f"the model's overall miss removed, and by more than chance gives among so many {parts}."
    )
