"""A back-test of levels, communities or groups, in words."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from xper_core.data.book import Book
from xper_core.text import joined, percent
from xper_core.topics.common.mispricing import mispriced
from xper_core.validation.mispricing import SHARE_TO_FAIL, segment_significance

_MOST_LISTED = 3


def miss_figures(book: Book, figures: pd.Series) -> str:
    """A part's evidence: "default rate 20.1%, mean PD 9.3%, 288 rows"."""
    return (
        f"{book.words.rate} {percent(figures['rate'])}, mean PD {percent(figures['pd'])}, "
        f"{figures['rows']:,} rows"
    )


def statuses(table: pd.DataFrame) -> list[str]:
    """Each line's status, with the side on which it misses, or why it passes though it looks off."""
    overruns = table["overruns_horizon"].any()

    def worded(status: str, miss: str, overall_miss: str, leeway: str, awaits: bool) -> str:
        if awaits:
            return f"Untested: {'no default dates' if overruns else 'loans too young'}"
        if overall_miss:
            return f"PD {overall_miss}, as overall"
        if miss:
            return f"{status.capitalize()}: PD {miss}"
        return f"Pass: {leeway}" if status == "pass" and leeway else status.capitalize()

    columns = ("status", "miss", "overall_miss", "leeway", "awaits_outcomes")
    return list(map(worded, *(table[name] for name in columns)))


def back_test_sentence(
    book: Book, table: pd.DataFrame, parts: str, name: Callable[[Any], str]
) -> str:
    """Say which of the `parts`, such as "communities", are mispriced. `name` words a line's number."""
    alarms, judged = mispriced(table), int((table["status"] != "untested").sum())
    shared = int((table["overall_miss"] != "").sum())
    overall = f" The PD is off in {shared} of them as it is in the whole book." * bool(shared)
    if awaited := int(table["awaits_outcomes"].sum()):
        which = f"the PDs of {awaited} of the {len(table)} {parts}"
        doubt = f"The loans look too young to judge {which}: outcomes still to come"
        if table["overruns_horizon"].any():
            doubt = (
                f"Without default dates, {which} cannot be judged: older loans may count defaults "
                "after the horizon, which"
            )
        young = (
            f"{doubt} could explain the gap. “Time for outcomes”, among the checks on Validation, "
            "says what would settle it."
        )
        if alarms.empty:
            return young + overall
        overall += f" {young}"
    if alarms.empty and not judged:
        return f"The test rows are too few to judge the PDs of these {parts} one by one.{overall}"
    if alarms.empty:
        which = "" if judged == len(table) else f" that can be judged ({judged} of {len(table)})"
        return f"None of the {parts}{which} is clearly mispriced against the rest.{overall}"
    sides = []
    for miss, lines in alarms.groupby("miss", sort=False):
        first, *others = lines.index
        names = [f"{name(first)} ({miss_figures(book, lines.loc[first])})"]
        names += [f"{len(others)} more"] if len(others) >= _MOST_LISTED else map(name, others)
        sides.append(f"{miss} for {joined(names)}")
    return f"The PD is {'. It is '.join(sides)}.{overall}"


def back_test_rule(book: Book, parts: str) -> str:
    """When a PD is on watch among so many `parts`, and when it fails."""
    limits = book.thresholds.segments
    side = "too low" if limits.direction == "too low" else "off either way"
    return (
        f"Watch if a PD is {side} by over {100 * limits.watch:g}%, also with the overall miss removed, "
        f"at p < {segment_significance(book.thresholds):g} among so many {parts}. Fail if it is as "
        f"surely over {100 * limits.fail:g}%, in {SHARE_TO_FAIL:.0%} of the book or more."
    )
