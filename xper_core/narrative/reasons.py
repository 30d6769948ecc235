"""Reasons in words, and the file of scored applicants."""

import numpy as np
import pandas as pd

from xper_core.analyses.reasons import MOST_REASONS, Reason, Scored
from xper_core.data.book import Book
from xper_core.narrative.tables import Table
from xper_core.text import Units, shown


def reason_line(reason: Reason, units: Units) -> str:
    own, usual = shown(reason.value), shown(reason.typical)
    against = "as for" if own == usual else f"against {usual} for"
    whose = "typical approved borrower" if reason.approved else "typical borrower"
    return f"{reason.feature} is {own}, {against} the {whose}. That adds {units.size(reason.adds)}."


def scored_table(book: Book, scored: Scored, cutoff: float) -> Table:
    units = book.units
    frame = pd.DataFrame({"Applicant": scored.ids, units.title: scored.predictions})
    if not book.continuous:
        frame["Decision"] = np.where(scored.predictions > cutoff, "Refuse", "Approve")
    for place in range(MOST_REASONS):
        frame[f"Reason {place + 1}"] = [
            reason_line(own[place], units) if place < len(own) else "" for own in scored.reasons
        ]
    return Table("Scored applicants", frame, units.formats([units.title]))


def scoring_notes(book: Book, scored: Scored, model: str, cutoff: float) -> list[str]:
    notes = [*scored.notes, f"Reasons come from {scored.method} test rows."]
    return notes if book.continuous else [*notes, f"{model} refuses above a PD of {cutoff:g}."]
