"""The cut-off that earns most, in words."""

from xper_core.data.book import Book
from xper_core.text import percent, percents_apart
from xper_core.topics.common.cutoffs import BestCutoff, BetterCutoff
from xper_core.topics.common.money import in_money, which_loans

_BASES = {
    "calibrated": "The best cut-off is the break-even PD, at which the expected gain and loss cancel.",
    "out of fold": (
        "The model's PDs are not shown to match the default rates, so in place of the break-even PD "
        "the best cut-off is the one that earned most on held-out training rows."
    ),
    "unproven": (
        "The cut-off suggested is the break-even PD, which is best only if the PDs match the "
        "default rates. These are not shown to, so another cut-off may earn more."
    ),
}


def basis_sentence(best: BestCutoff) -> str:
    """Where the cut-off comes from."""
    return _BASES[best.basis]


def better_cutoff_sentence(book: Book, better: BetterCutoff) -> str:
    """What the other cut-off would have earned, on which loans, and how many it approves."""
    now, then = better.now, better.then
    current, best = percents_apart(better.current, better.best.cutoff)
    profit_now, profit_then = (in_money(book, side.profit or 0.0) for side in (now, then))
    return (
        f"A cut-off of {best} would earn more than today's {current}: a profit of {profit_then} "
        f"against {profit_now} on {which_loans(now)}. It approves "
        f"{percent(then.approved / then.loans)} of them instead of {percent(now.approved / now.loans)}."
    )


def accepted_caveat(better: BetterCutoff) -> str:
    """For a looser cut-off on a book that has outcomes only for the accepted. Else ""."""
    if better.unseen is None:
        return ""
    return (
        "These are only loans that the bank accepted. A looser cut-off would also let in applicants "
        "whose outcomes are not known, and they may do worse."
    )


def better_cutoff_caveat(better: BetterCutoff) -> str:
    """What one must know before taking the other cut-off, or ""."""
    unproven = basis_sentence(better.best) if better.best.basis == "unproven" else ""
    return f"{unproven} {accepted_caveat(better)}".strip()
