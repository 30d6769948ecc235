"""What the PD means, and the vintage curves, in words."""

from xper_core.data.book import Book
from xper_core.data.roles import Roles
from xper_core.text import counted
from xper_core.topics.data.vintages import Vintages


def horizon_text(roles: Roles) -> str:
    """The horizon and the date of the extract, as every report states them."""
    horizon = counted(roles.horizon, "month") if roles.horizon else "None was given"
    return f"{horizon}; the data was extracted on {roles.as_of}" if roles.as_of else horizon


def vintages_sentence(book: Book, found: Vintages | None) -> str:
    """How to read the curves, or why there are none."""
    if found is None:
        if book.roles.default_date:
            return "There are no vintage curves: no loan has a status and dates that fit together."
        start = "" if book.roles.date else "each loan's start date and "
        return f"There are no vintage curves: they take {start}the date of each default."
    sentences = [
        "A vintage is the loans that started in one period. A curve that is still rising where it "
        "ends has defaults to come."
    ]
    if found.is_assumed:
        sentences.append(
            f"With no date of the extract, the curves run to the last date in the table, {found.as_of}."
        )
    if found.left_out:
        rows = counted(found.left_out, "row is", "rows are")
        sentences.append(f"{rows} left out, for lack of a status, a weight or dates that fit.")
    return " ".join(sentences)
