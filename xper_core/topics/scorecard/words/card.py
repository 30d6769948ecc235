"""A scorecard, its edits and a borrower's points, in words and tables."""

import math
from collections.abc import Hashable, Sequence

import pandas as pd

from xper_core.data.book import Book
from xper_core.errors import listed
from xper_core.models.scorecard.bins import FeatureBins
from xper_core.models.scorecard.card import Reason, Scorecard
from xper_core.models.scorecard.edits import Rescale
from xper_core.models.scorecard.fitting import LEFT_OUT
from xper_core.notes import Column, Note, as_note, without_code
from xper_core.study.fitted import FittedModel
from xper_core.text import counted, exactly, percent, shortened
from xper_core.topics.common.tables import Table
from xper_core.topics.scorecard.analysis import (
    BorrowerPoints,
    Cost,
    Review,
    cutoff_score,
    decimals,
    shape,
    spread,
)
from xper_core.topics.scorecard.words.bins import bin_names, reworded

NO_CARD = "This study has no scorecard yet."
EDITS_NOTE = (
    "IV and AUC are those of the training rows, so that the test rows steer no edit. There, finer bins "
    "nearly always look better, whether or not they are."
)
_WHY: dict[Reason, str] = {
    "one bin": "It has one value, or its values make no two bins with enough rows and both outcomes",
    "low IV": "Its IV is under {min_iv:g}",
    "repeats others": "Its WoE only repeats that of other features",
    "adds nothing": "Beside the other features, it shows no effect beyond chance",
    "wrong sign": "Beside the other features, its riskier bins would count as safer",
    "edit": "It was dropped by hand",
}
_EVERY_ROW = 10_000


def headline(book: Book, review: Review) -> str:
    name, kept = review.fit.name, review.kept
    if not kept:
        return f"No feature is left on {name}, so every borrower gets the same score."
    first, digits = kept[0], decimals(review.card)
    feature = book.dictionary.name(first.feature)
    sentence = f"Of the {len(kept)} features on {name}, {feature} says the most about risk"
    if len(kept) == 1:
        sentence = f"{name} has 1 feature, {feature}"
    if not (apart := spread(review.card, first)):
        return f"{sentence}. All its bins earn the same points."
    filled = [
        (part.points, shortened(label, 32))
        for part, label in zip(first.bins, bin_names(book, first), strict=True)
        if part.count
    ]
    return f"{sentence}: “{max(filled)[1]}” earns {apart:.{digits}f} points more than “{min(filled)[1]}”."


def which_card(review: Review, chosen: FittedModel) -> str:
    fit = review.fit
    if fit is chosen:
        sentence = f"This is the chosen model, “{fit.name}”."
    else:
        sentence = f"The chosen model, “{chosen.name}”, is no scorecard, so this shows “{fit.name}”"
        sentence += " and its own cut-off."
    if fit.origin and fit.is_recalibrated:
        sentence += f" It has the points of “{fit.origin.parent}”, and a new scaling to PDs."
        if fit.can_refit:
            return f"{sentence} To change a bin, edit that card and recalibrate it again."
    if not fit.can_refit:
        source = "fitted on recent loans" if fit.learnt else "imported"
        return (
            f"{sentence} Its points were {source}, and cannot be edited. Counts, default rates, WoE and "
            f"IV are this book's: the {review.sample}."
        )
    edits = len(review.card.edits)
    return f"{sentence} It has {counted(edits, 'edit')} by hand." if edits else sentence


def scaling_sentence(review: Review) -> str:
    card, digits = review.card, decimals(review.card)
    low, high = (f"{score:.{digits}f}" for score in review.scores)
    base = f" Everyone starts with {exactly(card.base_points)} points." if card.base_points else ""
    return (
        f"The scaling is {card.scaling}.{base} In the {review.sample.name} sample, scores run from "
        f"{low} to {high}, and the AUC is {review.auc:.3f}."
    )


def cutoff_sentence(card: Scorecard, cutoff: float, digits: int | None = None) -> str:
    """The cut-off in points. It has a decimal even on a card of whole points, to lie between two."""
    start, score = f"The cut-off, a PD of {percent(cutoff)},", cutoff_score(card, cutoff)
    if math.isinf(score):
        return f"{start} refuses {'no' if cutoff else 'every'} score."
    digits = max(1, decimals(card) if digits is None else digits)
    # A cut-off of 540.04 must not read 540.0, when a score of 540 is refused.
    while digits < 6 and round(score, digits) == round(score) and abs(score - round(score)) > 1e-6:
        digits += 1
    side = "lower" if card.scaling.pdo > 0 else "higher"
    return f"{start} is {score:.{digits}f} points: a {side} score is refused."


def _why_dropped(review: Review, feature: Hashable) -> str:
    return _WHY[review.dropped[feature]].format(min_iv=review.card.settings.get("min_iv"))


def feature_notes(book: Book, review: Review, feature: Hashable) -> list[str]:
    """What training noted about one feature, and why it has no points if it has none."""
    cautions = map(as_note, without_code(review.card.notes, LEFT_OUT))
    notes = [note for note in cautions if note.columns == (feature,)]
    if feature in review.dropped:
        why = _why_dropped(review, feature)
        notes.insert(0, Note(LEFT_OUT, Column(feature), f" is not on the card. {why}."))
    return [reworded(book, note, [review.bins[feature]]) for note in notes]


def card_notes(book: Book, review: Review) -> list[str]:
    def about(note: str) -> list[FeatureBins]:
        return [review.bins[name] for name in as_note(note).columns if name in review.bins]

    return [reworded(book, note, about(note)) for note in review.card.notes]


def weights_note(book: Book) -> list[str]:
    weight = book.dictionary.name(book.roles.weight)
    sentence = f"Rows are counted as they are. All other figures are weighted by “{weight}”."
    return [sentence] if book.roles.weight else []


def features_table(book: Book, review: Review) -> Table:
    name = book.dictionary.name
    lines = [
        (name(bins.feature), bins.iv, len(bins.bins), shape(bins) or "", spread(review.card, bins))
        for bins in review.kept
    ]
    frame = pd.DataFrame(lines, columns=["Feature", "IV", "Bins", "Trend", "Range of points"])
    formats = {"Range of points": f"%.{decimals(review.card)}f"}
    return Table("Scorecard features", frame, formats, _EVERY_ROW)


def dropped_table(book: Book, review: Review) -> Table:
    lines = [
        (book.dictionary.name(name), review.bins[name].iv, _why_dropped(review, name))
        for name in review.dropped
    ]
    return Table("Dropped features", pd.DataFrame(lines, columns=["Feature", "IV", "Why"]))


def _bin_lines(book: Book, bins: FeatureBins, names: list[str]) -> pd.DataFrame:
    lines = [
        (name, part.count, part.share, part.default_rate, part.woe, part.iv, part.points)
        for name, part in zip(names, bins.bins, strict=True)
    ]
    rate = book.words.rate_heading
    columns = ["Bin", "Rows", "Share", rate, "WoE", "IV", "Points"]
    return pd.DataFrame(lines, columns=columns).astype({rate: float})


def _bin_formats(book: Book, review: Review) -> dict[str, str]:
    points = f"%.{decimals(review.card)}f"
    return {"Rows": "%,.0f", "Share": "%", book.words.rate_heading: "%", "Points": points}


def bins_table(book: Book, review: Review, feature: Hashable) -> Table:
    frame = _bin_lines(book, review.bins[feature], bin_names(book, review.bins[feature]))
    if feature in review.dropped:
        frame = frame.drop(columns="Points")
    # A new heading also has the page measure the column again, for this feature's names.
    frame = frame.rename(columns={"Bin": f"Bin of {shortened(book.dictionary.name(feature), 24)}"})
    return Table("Bins", frame, _bin_formats(book, review))


def points_table(book: Book, review: Review) -> Table:
    """The points in raw names and codes, which can be imported again. Reports do not print it."""
    parts = [
        _bin_lines(book, bins, bins.labels).assign(Feature=str(bins.feature))
        for bins in review.kept
    ]
    return Table(
        "Scorecard points", _with_base(review, parts), _bin_formats(book, review), printed=0
    )


def worded_points_table(book: Book, review: Review) -> Table:
    parts = [
        _bin_lines(book, bins, bin_names(book, bins)).assign(
            Feature=book.dictionary.name(bins.feature)
        )
        for bins in review.kept
    ]
    return Table("Points by bin", _with_base(review, parts), _bin_formats(book, review), _EVERY_ROW)


def _with_base(review: Review, parts: list[pd.DataFrame]) -> pd.DataFrame:
    """Every bin on the card, after the base points if there are any. The card must have a feature."""
    columns = ["Feature", *parts[0].columns[:-1]]
    if base := review.card.base_points:
        parts.insert(0, pd.DataFrame({"Feature": ["Base points"], "Bin": "", "Points": base}))
    return pd.concat(parts, ignore_index=True)[columns]


def _moved(before: float, after: float, digits: int) -> str:
    first, second = f"{before:.{digits}f}", f"{after:.{digits}f}"
    return f"stays at {first}" if first == second else f"goes from {first} to {second}"


def _edit(book: Book, cost: Cost) -> str:
    if isinstance(edit := cost.edit, Rescale):
        return str(edit)
    return reworded(
        book, edit.note, (strength.bins[edit.feature] for strength in (cost.before, cost.after))
    )


def _knock_on(book: Book, cost: Cost) -> str:
    """The features that left or joined the card, as a sentence or two."""
    before, after = cost.before.kept, cost.after.kept
    left = [name for name in before if name not in after]
    joined = [name for name in after if name not in before]
    moves = {"Off the card now": left, "On the card now": joined}
    return " ".join(
        f"{move}: {listed(book.dictionary.names(names))}." for move, names in moves.items() if names
    )


def cost_sentence(book: Book, cost: Cost) -> str:
    edit, before, after = cost.edit, cost.before, cost.after
    parts = [
        f"{_edit(book, cost)}.",
        f"On the training rows the AUC {_moved(before.auc, after.auc, 4)}",
    ]
    if isinstance(edit, Rescale):
        parts[-1] += "."
    elif (edit.feature in before.kept) == (edit.feature in after.kept):
        iv_change = _moved(before.bins[edit.feature].iv, after.bins[edit.feature].iv, 3)
        parts[-1] += f", and the feature's IV {iv_change}."
    else:
        parts[-1] += f", and the card's total IV {_moved(before.iv, after.iv, 3)}."
    return " ".join([*parts, _knock_on(book, cost)]).strip()


def edits_table(book: Book, costs: Sequence[Cost]) -> Table:
    """The card as it was fitted, and after each edit."""
    start = costs[0].before
    lines = [("As fitted", start.iv, math.nan, start.auc, math.nan)]
    for cost in costs:
        before, after = cost.before, cost.after
        sentence = f"{_edit(book, cost)}. {_knock_on(book, cost)}".strip()
        lines.append((sentence, after.iv, after.iv - before.iv, after.auc, after.auc - before.auc))
    columns = ["Edit", "Total IV", "Change in IV", "Training AUC", "Change in AUC"]
    formats = {"Change in IV": "%+.3f", "Training AUC": "%.4f", "Change in AUC": "%+.4f"}
    return Table("Scorecard edits", pd.DataFrame(lines, columns=columns), formats, _EVERY_ROW)


def score_text(points: BorrowerPoints) -> str:
    return f"{points.score:z.{points.decimals}f}"


def score_sentence(card: Scorecard, points: BorrowerPoints, cutoff: float) -> str:
    limit = cutoff_sentence(card, cutoff, points.decimals)
    return f"The points add up to a score of {score_text(points)}. {limit}"


def borrower_table(points: BorrowerPoints) -> Table:
    """The points as the card shows them. A line for rounding makes them add up to the last digit."""
    digits, book, bins = points.decimals, points.book, points.card.candidates
    lines: list[tuple[str, str, str, float, float]] = [
        (
            book.dictionary.name(name),
            book.dictionary.value(name, value, exact=True),
            bin_names(book, bins[name])[place],
            round(earned, digits),
            round(safest, digits),
        )
        for name, value, place, earned, safest in points.lines.itertuples()
    ]
    if points.base:
        lines.insert(0, ("Base points", "", "", round(points.base, digits), math.nan))
    score = round(points.score, digits)
    if rest := round(score - sum(line[3] for line in lines), digits):
        lines.append(("Rounding", "", "", rest, math.nan))
    lines.append(("Score", "", "", score, math.nan))
    frame = pd.DataFrame(
        lines, columns=["Feature", "Value", "Bin", "Points", "Safest bin's points"]
    )
    formats = dict.fromkeys(frame.columns[3:], f"%.{digits}f")
    return Table("Points by feature", frame, formats, _EVERY_ROW)
