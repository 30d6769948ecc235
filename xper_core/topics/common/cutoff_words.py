"""The cut-off that earns most, in words."""

from xper_core.data.book import Book
from xper_core.text import percent, percents_apart
from xper_core.topics.common.cutoffs import BestCutoff, BetterCutoff
from xper_core.topics.common.money import in_money, which_loans

_BASES = {
    "calibrated": "It is the break-even PD, at which the expected gain and loss cancel.",
    "out of fold": (
        "The model's PDs are not shown to match the default rates, so in place of the break-even PD "
        "this is the cut-off that earned most on held-out training rows."
    ),
    "unproven": (
        "It is the break-even PD, which is best only if the PDs match the default rates. These are "
        "not shown to, so another cut-off may earn more."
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


def better_cutoff_caveat(better: BetterCutoff) -> str:
    """What one must know before taking the other cut-off, or ""."""
    caveats = [basis_sentence(better.best)] if better.best.basis == "unproven" else []
    if better.unseen:
        caveats.append(
            "These are only loans that the bank accepted. A looser cut-off would also let in applicants "
            "whose outcomes are not known, and they may do worse."
        )
    return " ".join(caveats)
