"""How many of a boosted model's rounds predict."""

from xper_core.models.imported.matching import Matcher


def rounds_to_use(total: int, best: int | None, default: str, matcher: Matcher) -> int:
    """All rounds, or those up to the `best` that the file marks, counted from 1. A note says which."""
    answer = matcher.options.rounds
    if best is None or best >= total:
        if answer:
            matcher.notes.append("The file marks no round to go back to, so all of it predicts.")
        return total
    used, other = (best, "all") if (answer or default) == "best" else (total, "best")
    matcher.notes.append(
        f"The file marks round {best:,} of {total:,} as the best, and the first {used:,} rounds "
        f"predict. If your own PDs come from {'every round' if other == 'all' else 'the best round'}"
        f', say so on the Models page, with --model-rounds {other}, or as rounds="{other}" in Python.'
    )
    return used
