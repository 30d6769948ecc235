"""Protected traits in words, for the Data page, the check, and the reasons that cite one."""

from collections.abc import Sequence

import pandas as pd

from xper_core.data.book import Book
from xper_core.data.protected import ProtectedFeature
from xper_core.text import joined
from xper_core.topics.common.tables import Table

NO_LEGAL_FINDING = "This is no legal finding."


def named_traits(book: Book, features: Sequence[ProtectedFeature]) -> str:
    """The features with their traits: "SEX and MARRIAGE (marital or family status)"."""

    def named(feature: ProtectedFeature) -> str:
        name, traits = book.dictionary.both_names(feature.column), "; ".join(feature.traits)
        return name if name.casefold() == traits else f"{name} ({traits})"

    return joined(map(named, features))


def _look_protected(features: Sequence[ProtectedFeature]) -> str:
    return "looks like a protected trait" if len(features) == 1 else "look like protected traits"


def _quoted(reason: str) -> str:
    return f"“{reason}”" if reason.endswith((".", "!", "?")) else f"“{reason}”."


def allowed_sentence(book: Book, feature: ProtectedFeature) -> str:
    return f"{named_traits(book, [feature])} is recorded as allowed: {_quoted(feature.reason)}"


def features_warning(book: Book, features: Sequence[ProtectedFeature]) -> str:
    """Warn, before any model, of features for which no reason is recorded."""
    which = "it" if len(features) == 1 else "one"
    return (
        f"Among the features, {named_traits(book, features)} {_look_protected(features)}. A model "
        f"that reads {which} is not shown to be fit for use until you record why that is allowed. "
        f"Or make {'it' if len(features) == 1 else 'each'} an attribute in place of a feature."
    )


def reads_sentence(book: Book, features: Sequence[ProtectedFeature]) -> str:
    """Say that the model reads features for which no reason is recorded."""
    return (
        f"The model reads {named_traits(book, features)}, which {_look_protected(features)}. "
        f"No reason for allowing {'it' if len(features) == 1 else 'them'} is recorded."
    )


def cited_note(book: Book, feature: ProtectedFeature, where: str, *, by_stand_in: bool) -> str:
    """Say that reasons cite a protected trait. `where` is the subject, such as "A reason cites"."""
    note = f"{where} {named_traits(book, [feature])}, which looks like a protected trait."
    if by_stand_in:
        return (
            f"{note} That is the stand-in's reason, and does not show that the real model reads it."
        )
    if feature.reason:
        return f"{note} It is recorded as allowed: {_quoted(feature.reason)}"
    return f"{note} Nobody has recorded why the model may use it. Settle that before you give it as a reason."


def protected_table(book: Book, features: Sequence[ProtectedFeature]) -> Table:
    rows = [
        (
            book.dictionary.both_names(feature.column),
            "; ".join(feature.traits),
            feature.reason or "No reason is recorded.",
        )
        for feature in features
    ]
    frame = pd.DataFrame(rows, columns=["Feature", "Seems to hold", "Why it is allowed"])
    return Table("Protected traits among the features", frame, printed=len(rows))
