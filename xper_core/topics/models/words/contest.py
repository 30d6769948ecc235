"""Which model is best, in words."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from xper_core.data.book import Book
from xper_core.data.dictionary import Dictionary
from xper_core.models.model import ModelSettings
from xper_core.notes import as_note
from xper_core.text import joined
from xper_core.topics.common.money_words import PLAIN, Notation
from xper_core.topics.common.tables import Table, model_heading
from xper_core.validation.contest import LEAD_THAT_MATTERS, Contest
from xper_core.validation.scores import SCORE_LABELS


def contest_sentence(book: Book, contest: Contest) -> str:
    return " ".join(filter(None, contest_answer(book, contest)))


def contest_answer(book: Book, contest: Contest) -> tuple[str, str]:
    """The headline, which always holds the words "test AUC" or "test R²", and the rest of the answer."""
    headline, *rest = _verdict(book, contest)
    return headline, " ".join([*rest, *_against_baseline(contest)])


def standings(contest: Contest) -> dict[str, str]:
    """How each model stands against the one with the highest score, by the paired tests."""
    best = contest.scores.index[0]
    phrases = {
        "clear": f"clearly behind {best}",
        "small": f"behind {best}, but by little",
        "chance": f"the gap to {best} could be chance",
        "too few rows": "too few rows to tell",
    }
    pairs = contest.pairs[contest.pairs["model"] == best]
    return {pair.against: phrases[pair.verdict] for pair in pairs.itertuples()}


def _against_baseline(contest: Contest) -> list[str]:
    """Say how far the best model leads the baseline, unless the headline has said so."""
    baseline, best = contest.baseline, contest.scores.index[0]
    if not contest.rival or baseline in ("", best, contest.named, contest.rival):
        return []
    pair = contest.pairs.set_index(["model", "against"]).loc[best, baseline]
    caveat = {
        "clear": "",
        "small": ", which is beyond chance but small",
        "chance": ", which could be chance",
        "too few rows": ", on too few rows to tell",
    }[pair["verdict"]]
    lead = f"{pair['lead']:.3f}" if pair["lead"] >= 0.0005 else "less than 0.001"
    return [f"{best} leads the baseline, {baseline}, by {lead}{caveat}."]


def _verdict(book: Book, contest: Contest) -> list[str]:
    name, scores, label = contest.named, contest.scores, SCORE_LABELS[book.metric]
    reached = f"a test {label} of {scores[name]:z.3f}"
    if contest.status == "alone":
        return [f"{name} reaches {reached}."]
    if contest.status in ("chance", "slight") and len(scores) == 1:
        doubt = "is not shown to beat" if contest.status == "chance" else "is little better than"
        return [f"{name} {doubt} chance, with {reached}."]
    if contest.status == "chance":
        return [f"No model is shown to beat chance. At the top, {name} has {reached}."]
    if contest.status == "slight":
        return [f"No model does much better than chance. At the top, {name} has {reached}."]
    figures = f"{reached} against {scores[contest.rival]:z.3f} for {contest.rival}"
    if contest.status == "clear best":
        does = "predicts" if book.continuous else "ranks borrowers"
        over = " over every other model" if len(scores) > 2 else ""
        return [f"{name} {does} best, with {figures}.", f"Its lead{over} is beyond chance."]
    if contest.status == "simple is enough":
        return [
            f"{name} has {figures}. The more complex models tried add less than "
            f"{LEAD_THAT_MATTERS}, if anything."
        ]
    tie = f"No model is clearly best: {name} has {figures}."
    if not contest.behind:
        return [tie]
    beaten = f"{len(contest.behind)} other models"
    if len(contest.behind) <= 2:
        beaten = joined(f"{other} ({scores[other]:z.3f})" for other in contest.behind)
    who = "Both are" if contest.both else f"{name} is"
    return [tie, f"{who} clearly ahead of {beaten}."]


def leaderboard_table(board: pd.DataFrame, money: Notation = PLAIN) -> Table:
    names = [
        model_heading(model, ["Score"]) + ("" if part == "value" else " ±")
        for model, part in board.columns
    ]
    labels = {**SCORE_LABELS, "profit": money.heading(SCORE_LABELS["profit"])}
    frame = board.set_axis(names, axis=1).rename(index=labels)
    return Table("Test scores", frame.reset_index(names="Score"), dict.fromkeys(names, "%,.3f"))


def leads_table(book: Book, contest: Contest) -> Table:
    verdicts = {
        "clear": "Clear lead",
        "small": "Real, but small",
        "chance": "Could be chance",
        "too few rows": "Too few rows to tell",
    }
    frame = contest.pairs.assign(verdict=contest.pairs["verdict"].map(verdicts))
    lead = f"Lead in {SCORE_LABELS[book.metric]}"
    names = ["Model", "Against", lead, "Standard error", "Adjusted p-value", "Verdict"]
    formats = dict.fromkeys(names[2:4], "%.4f") | {"Adjusted p-value": "p"}
    return Table("Paired tests", frame.set_axis(names, axis=1), formats)


def leads_note(book: Book) -> str:
    test = "Diebold and Mariano's test" if book.continuous else "DeLong's test"
    return (
        f"{test}, with Holm's allowance for the number of pairs. A clear lead is beyond chance, and "
        f"{LEAD_THAT_MATTERS} or more."
    )


def settings_text(settings: ModelSettings) -> str:
    """List a model's settings. A scorecard's edits have a list of their own, so they are counted."""
    return ", ".join(
        f"{name} = {len(setting) if name == 'edits' else setting}"
        for name, setting in settings.items()
    )


def worded_settings(settings: ModelSettings, dictionary: Dictionary) -> ModelSettings:
    """The settings, with labels for the features that they name."""

    def worded(setting: object) -> object:
        if isinstance(setting, Mapping):
            return {dictionary.name(feature): value for feature, value in setting.items()}
        return dictionary.names(setting) if isinstance(setting, list | tuple) else setting

    return {
        name: setting if name == "edits" else worded(setting) for name, setting in settings.items()
    }


def worded_note(note: str, dictionary: Dictionary) -> str:
    """A model's note, with the user's labels for its columns."""
    return as_note(note).worded(lambda column: f"“{dictionary.name(column)}”")


def worded_terms(terms: Iterable[str], dictionary: Dictionary) -> list[str]:
    """Put labels in the terms that `models.codings` and the scorecard name. Others stay as they are."""
    known, classes = {}, {}
    for entry in dictionary.entries:
        column, name = entry.column, dictionary.name(entry.column)
        for form in ("log({})", "{} is missing", "WoE of {}"):
            known[form.format(column)] = form.format(name)
        for code, level in entry.levels:
            known[f"{column} = {code}"] = known[f"{column} = {code}.0"] = f"{name}: {level}"
        classes[column] = name

    def worded(term: str) -> str:
        column, _, level = term.partition(" = ")
        unnamed = f"{classes[column]}: {level}" if level and column in classes else term
        return classes.get(term) or known.get(term, unnamed)

    return [worded(str(term)) for term in terms]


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
    formats = dict.fromkeys(frame, "%.4g") | {"z": "%.2f", "p-value": "p"}
    return Table("Coefficients", frame.reset_index(names="Term"), formats)


def coefficient_tables(coefficients: pd.DataFrame, dictionary: Dictionary) -> list[Table]:
    """The coefficients to read and, if those have labels, an unprinted table that can be imported."""
    raw = coefficient_table(coefficients)
    terms = worded_terms(raw.frame["Term"], dictionary)
    if terms == list(map(str, raw.frame["Term"])):
        return [raw]
    worded = replace(raw, title="Coefficients, with labels", frame=raw.frame.assign(Term=terms))
    return [worded, replace(raw, printed=0)]
