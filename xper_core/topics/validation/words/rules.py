"""When each check is on watch and when it fails, in words that are made from the thresholds."""

import pandas as pd

from xper_core.data.book import Book
from xper_core.data.thresholds import STANDARD, Limits, MissLimits, Thresholds
from xper_core.text import counted
from xper_core.topics.common.tables import Table
from xper_core.validation.fairness import FEWEST_IN_GROUP
from xper_core.validation.scores import SCORE_LABELS


def as_percent(limit: float) -> str:
    """A limit that is a share, with all its digits: "12.5%"."""
    return f"{100 * limit:.6g}%"


def beyond_chance(thresholds: Thresholds) -> str:
    return f"at p < {thresholds.significance:g}"


def missed_by(limits: MissLimits) -> str:
    """The start of a clause on the size of a miss, which names the sides that count."""
    return "too low by over" if limits.direction == "too low" else "off either way by over"


def fall_rule(thresholds: Thresholds) -> str:
    limits = thresholds.power
    return (
        f"Watch at a fall of over {limits.fall_watch:g}, {beyond_chance(thresholds)}. "
        f"Fail if that fall is over {limits.fall_fail:g}."
    )


def power_rule(book: Book) -> str:
    limits = book.thresholds.power.of(book.metric)
    rule = (
        f"Watch if the {SCORE_LABELS[book.metric]} is under {limits.watch:g} "
        f"{beyond_chance(book.thresholds)}. Fail if it is also under {limits.fail:g}."
    )
    return f"{rule} {fall_rule(book.thresholds)}" if book.split.can_shift else rule


def _cycle(thresholds: Thresholds) -> str:
    correlation = thresholds.asset_correlation
    allowance = f" The test allows for the cycle, at an asset correlation of {correlation:g}."
    return allowance if correlation else ""


def level_rule(book: Book) -> str:
    thresholds, limits = book.thresholds, book.thresholds.level
    return (
        f"Watch if the mean PD is {missed_by(limits)} {as_percent(limits.watch)}, "
        f"{beyond_chance(thresholds)}. Fail if by over {as_percent(limits.fail)}, at "
        f"p < {thresholds.grave_significance:g}.{_cycle(thresholds)}"
    )


def grades_rule(book: Book) -> str:
    thresholds, limits = book.thresholds, book.thresholds.grades
    return (
        f"Watch if a grade's PD is {missed_by(limits)} {as_percent(limits.watch)}, "
        f"{beyond_chance(thresholds)} among so many grades. Fail if two such grades miss by over "
        f"{as_percent(limits.fail)}.{_cycle(thresholds)}"
    )


def overfitting_rule(book: Book) -> str:
    limits = book.thresholds.overfitting
    return (
        f"Watch if a simpler model leads by over {limits.watch:g}, {beyond_chance(book.thresholds)}. "
        f"Fail if that lead is over {limits.fail:g}."
    )


def leakage_rule(book: Book) -> str:
    thresholds, limits = book.thresholds, book.thresholds.leakage.of(book.metric)
    return (
        f"Once the {SCORE_LABELS[book.metric]} is over {limits.watch:g} {beyond_chance(thresholds)}: "
        f"watch if it reaches {limits.fail:g} or three features earn "
        f"{as_percent(thresholds.leakage.share)} of it. Fail if both."
    )


def _stability_rule(thresholds: Thresholds, limits: Limits) -> str:
    return (
        f"Watch at a PSI over {limits.watch:g}, if the move is real {beyond_chance(thresholds)}. "
        f"Fail if that PSI is over {limits.fail:g}."
    )


def score_stability_rule(book: Book) -> str:
    return _stability_rule(book.thresholds, book.thresholds.score_stability)


def feature_stability_rule(book: Book) -> str:
    return _stability_rule(book.thresholds, book.thresholds.feature_stability)


def fairness_rule(book: Book) -> str:
    limits = book.thresholds.fairness
    return (
        f"Watch at a ratio of approval rates under {limits.watch:g}, if the groups differ "
        f"{beyond_chance(book.thresholds)}. Fail if it is under {limits.fail:g} and its whole interval "
        f"is under {limits.watch:g}. A group of under {FEWEST_IN_GROUP} rows is at most on watch."
    )


def fidelity_rule(book: Book) -> str:
    return (
        f"Watch if the R² is under {book.thresholds.fidelity.watch:g} "
        f"{beyond_chance(book.thresholds)}. It judges the explanations only."
    )


def thresholds_sentence(thresholds: Thresholds) -> str:
    """Say whose thresholds are in use."""
    if not (own := thresholds.changed_from(STANDARD)):
        return "The checks use the standard thresholds, which are conventions and not regulation."
    differ = counted(len(own), "limit differs", "limits differ")
    return f"The checks use your own thresholds, in which {differ} from the standard."


def own_thresholds_table(thresholds: Thresholds) -> Table:
    """The limits that differ from the standard ones, under their keys in a file."""
    standard = STANDARD.by_key()
    lines = [
        (key, str(limit), str(standard[key]))
        for key, limit in thresholds.changed_from(STANDARD).items()
    ]
    frame = pd.DataFrame(lines, columns=["Threshold", "In use", "Standard"])
    return Table("Your own thresholds", frame, printed=len(frame))
