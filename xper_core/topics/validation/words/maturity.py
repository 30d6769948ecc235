"""Whether loans are too young to judge, in the words that Validation and Monitoring share."""

from xper_core.data.book import Book
from xper_core.text import counted, joined, percent
from xper_core.validation.maturity import FEWEST_EXPECTED, Youth


def maturity_rule(book: Book) -> str:
    limits = book.thresholds.maturity
    shortfall, share, thinning = (
        f"{100 * x:.3g}" for x in (limits.shortfall, limits.open, limits.thinning)
    )
    return (
        f"Watch if, towards the newest loans and beyond chance, defaults per PD fall by {shortfall}%, "
        f"the share with no outcome rises by {share} points, or defaults per PD rise where loans thin "
        f"out by {thinning}%. Watch too if {share}% are left out as running, and the rest exceed their PDs."
    )


def _signs(book: Book, found: Youth) -> list[str]:
    def per_hundred(later: str, ratios: tuple[float, float]) -> str:
        return (
            f"{later} {100 * ratios[1]:.0f} {book.words.bads} for every 100 that the model expects, "
            f"against {100 * ratios[0]:.0f} in older rows"
        )

    signs = []
    if found.pending:
        before, after = found.pending
        share = f"{percent(after)} of its {'latest ' * found.pending_in_latest}rows have no outcome"
        older = f", against {percent(before)} of older ones" * (before != after)
        signs.append(f"{share}{older}, and those that end first are seldom typical.")
    if found.shortfall:
        later = "It has" if found.throughout else "Its latest rows have"
        signs.append(f"{per_hundred(later, found.shortfall)}.")
    if found.removed:
        signs.append(
            f"{per_hundred('The newer rows have', found.removed)}. Loans that are still running seem "
            "to be missing, which would leave mostly those that ended early."
        )
    return signs


def youth_remedy(book: Book, found: Youth, *, is_file: bool = False) -> str:
    """What the user can do. A later file has a date of its own for its extract."""
    if not _signs(book, found):
        return ""
    roles, steps = book.roles, []
    if found.removed:
        steps.append("bring the running loans too")
    elif found.pending:
        steps.append("count the running loans that outlasted the horizon as good")
    lacks_default_dates = found.pending or found.removed or found.overruns_horizon
    lacking = [
        what
        for what, given in (
            ("the horizon", roles.horizon),
            ("the start date", roles.date),
            ("the date of the extract", roles.as_of or is_file),
            ("the default date", roles.default_date or not lacks_default_dates),
        )
        if not given
    ]
    if is_file and found.followed == "unknown":
        steps.insert(0, "give the date of this file's extract")
    if is_file and found.overruns_horizon and roles.default_date:
        steps.insert(0, "add the default dates to this file")
    if lacking:
        steps.insert(0, f"give {joined(lacking)} on Data")
    return f"To settle it, {'; '.join(steps)}." if steps else ""


def youth_finding(book: Book, found: Youth, subject: str) -> str:
    """The check's finding on the `subject`, such as "The period"."""
    if signs := _signs(book, found):
        other = (
            ""
            if found.pending
            else f", or risk may really have {'risen' if found.removed else 'fallen'}"
        )
        doubt = "may be too young for its outcomes to have arrived"
        if found.overruns_horizon:
            doubt = "has no default dates, so older loans may count defaults after the horizon"
        sentences = [f"{subject} {doubt}{other}.", *signs]
        if found.at_least:
            sentences.append("The PDs are too low even if every open loan repays.")
        return " ".join(sentences)
    if found.status == "untested":
        needs = f"{FEWEST_EXPECTED} expected {book.words.bads}"
        return f"Telling whether outcomes are still to come takes {needs}."
    if found.followed != "unknown" and book.roles.horizon:
        months = counted(book.roles.horizon, "month")
        assumed = " With no default date, every default is taken to have come within that time."
        return (
            f"Every loan that is judged was followed for {months}."
            f"{assumed * (found.followed == 'to the horizon')}"
        )
    return "Nothing suggests that outcomes are still to come."
