"""Which model is best, in words."""

import pandas as pd

from xper_core.data.book import Book
from xper_core.models.model import ModelSettings
from xper_core.narrative.tables import Table, model_heading
from xper_core.text import joined
from xper_core.validation.contest import LEAD_THAT_MATTERS, Contest
from xper_core.validation.scores import SCORE_LABELS


def contest_sentence(book: Book, found: Contest) -> str:
    """Every form holds the words "test AUC", or "test R²"."""
    return _verdict(book, found) + _against_baseline(found)


def _against_baseline(found: Contest) -> str:
    """What the verdict leaves unsaid of the baseline."""
    baseline, best = found.baseline, found.scores.index[0]
    if not found.rival or baseline in ("", best, found.named, found.rival):
        return ""
    pair = found.pairs.set_index(["model", "against"]).loc[best, baseline]
    caveat = {
        "clear": "",
        "small": ", which is beyond chance but small",
        "chance": ", which could be chance",
        "too few rows": ", on too few rows to tell",
    }[pair["verdict"]]
    lead = f"{pair['lead']:.3f}" if pair["lead"] >= 0.0005 else "less than 0.001"
    return f" {best} leads the baseline, {baseline}, by {lead}{caveat}."


def _verdict(book: Book, found: Contest) -> str:
    name, scores, label = found.named, found.scores, SCORE_LABELS[book.metric]
    reached = f"a test {label} of {scores[name]:z.3f}"
    if found.status == "alone":
        return f"{name} reaches {reached}."
    if found.status in ("chance", "slight") and len(scores) == 1:
        doubt = "is not shown to beat" if found.status == "chance" else "is little better than"
        return f"{name} {doubt} chance, with {reached}."
    if found.status == "chance":
        return f"No model is shown to beat chance. At the top, {name} has {reached}."
    if found.status == "slight":
        return f"No model does much better than chance. At the top, {name} has {reached}."
    figures = f"{reached} against {scores[found.rival]:z.3f} for {found.rival}"
    if found.status == "clear best":
        does = "predicts" if book.continuous else "ranks borrowers"
        over = " over every other model" if len(scores) > 2 else ""
        return f"{name} {does} best, with {figures}. Its lead{over} is beyond chance."
    if found.status == "simple is enough":
        return (
            f"{name} has {figures}. The more complex models tried add less than "
            f"{LEAD_THAT_MATTERS}, if anything."
        )
    tie = f"No model is clearly best: {name} has {figures}."
    if not found.behind:
        return tie
    beaten = f"{len(found.behind)} other models"
    if len(found.behind) <= 2:
        beaten = joined(f"{other} ({scores[other]:z.3f})" for other in found.behind)
    who = "Both are" if found.both else f"{name} is"
    return f"{tie} {who} clearly ahead of {beaten}."


def leaderboard_table(board: pd.DataFrame) -> Table:
    names = [
        model_heading(model, ["Score"]) + ("" if part == "value" else " ±")
        for model, part in board.columns
    ]
    frame = board.set_axis(names, axis=1).rename(index=SCORE_LABELS)
    return Table("Test scores", frame.reset_index(names="Score"))


def leads_table(book: Book, found: Contest) -> Table:
    verdicts = {
        "clear": "Clear lead",
        "small": "Real, but small",
        "chance": "Could be chance",
        "too few rows": "Too few rows to tell",
    }
    frame = found.pairs.assign(verdict=found.pairs["verdict"].map(verdicts))
    lead = f"Lead in {SCORE_LABELS[book.metric]}"
    names = ["Model", "Against", lead, "Standard error", "Adjusted p-value", "Verdict"]
    formats = dict.fromkeys(names[2:5], "%.4f")
    return Table("Paired tests", frame.set_axis(names, axis=1), formats)


def leads_note(book: Book) -> str:
    test = "Diebold and Mariano's test" if book.continuous else "DeLong's test"
    return (
        f"{test}, with Holm's allowance for the number of pairs. A clear lead is beyond chance, and "
        f"{LEAD_THAT_MATTERS} or more."
    )


def settings_text(settings: ModelSettings) -> str:
    """A scorecard's edits are only counted, since they have a list of their own."""
    return ", ".join(
        f"{name} = {len(own) if name == 'edits' else own}" for name, own in settings.items()
    )


COEFFICIENT_NOTE = (
    "Each p-value is for one term alone: of twenty useless terms, about one falls under 0.05."
)


def coefficient_table(coefficients: pd.DataFrame) -> Table:
    names = {
        "coefficient": "Coefficient",
        "error": "Standard error",
        "p": "p-value",
        "odds_ratio": "Odds ratio",
    }
    frame = coefficients.rename(columns=names)
    formats = dict.fromkeys(frame, "%.4g") | {"z": "%.2f", "p-value": "%.4f"}
    return Table("Coefficients", frame.reset_index(names="Term"), formats)
