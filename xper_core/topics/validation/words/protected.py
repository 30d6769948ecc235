"""The check of protected traits, in words."""

from xper_core.data.book import Book
from xper_core.text import counted, joined, percents_apart, shown
from xper_core.topics.common.protected_words import allowed_sentence, named_traits, reads_sentence
from xper_core.topics.validation.analysis.protected import TraitsRead
from xper_core.validation.elderly import ELDERLY

PROTECTED_RULE = (
    "Watch if the model reads one with no reason recorded. Age raises no alarm. Names, labels and "
    "levels are read, so proxies are not found. This is no legal finding."
)


def protected_finding(book: Book, read: TraitsRead) -> str:
    """What the model reads, why that is allowed, and how it scores the elderly."""
    if read.by_stand_in:
        holds = f" The table holds {named_traits(book, read.features)}." if read.features else ""
        return f"Scores alone cannot show whether the model reads a protected trait.{holds}"
    parts = [reads_sentence(book, read.unexplained)] if read.unexplained else []
    parts += [allowed_sentence(book, feature) for feature in read.features if feature.reason]
    if read.nameless:
        parts.append(
            f"The names of {counted(len(read.nameless), 'input')}, such as {read.nameless[0]}, do not "
            "say what they hold."
            if len(read.nameless) > 1
            else f"The name {read.nameless[0]} does not say what it holds."
        )
    elif not parts:
        parts.append(f"No input{' but age' * bool(read.ages)} looks like a protected trait.")
    return " ".join([*parts, _age_sentence(book, read)] if read.ages else parts)


def protected_remedy(read: TraitsRead) -> str:
    if read.by_stand_in:
        return ""
    steps = []
    if read.nameless:
        steps.append("Label such inputs on Data.")
    if read.unexplained:
        steps.append("Record why each such trait is allowed, or use a model without it.")
    return " ".join(steps)


def _age_sentence(book: Book, read: TraitsRead) -> str:
    names = joined(map(book.dictionary.both_names, read.ages))
    age = names if names.casefold() == "age" else f"age ({names})"
    opening = f"The model reads {age}, as a validated scorecard often may."
    if (elderly := read.elderly) is None:
        return (
            f"{opening} Whether applicants of {ELDERLY} or over are scored down is not tested: that "
            f"takes PDs, one column of age in years, and test rows on both sides of {ELDERLY}."
        )
    rows = counted(elderly.of_rows, "test row")
    if elderly.rows < elderly.of_rows:
        rows = f"{elderly.rows:,} of {rows}"
    whom = f"Applicants of {ELDERLY} or over ({rows})"
    if not elderly.scored_down:
        return f"{opening} {whom} are not scored down for it, on average."
    own, younger = percents_apart(elderly.own, elderly.at_best_age)
    size = f"their mean PD is {own}, and would be {younger} at age {shown(elderly.best_age)}"
    if elderly.is_slight:
        return (
            f"{opening} Its effect on applicants of {ELDERLY} or over ({rows}) is slight: {size}. "
            "So small a gap may be noise that the model has fitted."
        )
    return (
        f"{opening} {whom} are scored down for it: {size}. That describes the model, whether or not "
        "their real risk is higher."
    )
