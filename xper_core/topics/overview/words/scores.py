"""How good the model is, from its test scores."""

import pandas as pd

from xper_core.data.book import Book
from xper_core.decomposition.metrics import METRICS
from xper_core.evidence import case_count
from xper_core.topics.common.tables import Card
from xper_core.topics.overview.analysis.worth import is_rough
from xper_core.validation.status import Standing


def power_sentence(book: Book, model: str, test: pd.Series, standing: Standing) -> str:
    target = book.dictionary.name(book.roles.target)
    if book.continuous and not test["r2"] > 0:
        return f"On the test sample, {model} predicts {target} no better than its mean does."
    if book.continuous:
        figure = f"{model} explains {test['r2']:.0%} of the variance of {target}."
    else:
        figure = f"Given one bad and one good case, {model} picks the bad one {test['auc']:.0%} of the time."
    caution = {
        "clear": "",
        "small": " That is little better than chance.",
        "chance": " That could be pure chance.",
        "worse": " That is worse than a coin toss.",
    }
    if is_rough(book):
        rare = case_count(book.test.y, book.test.groups)
        figure += f" That is rough: the test sample has only {rare} of the rarer outcome."
    return figure + caution[standing]


def cards(book: Book, test: pd.Series) -> list[Card]:
    """The scores that the report adds to the Overview's figures. Those on a number have them already."""
    if book.continuous:
        return []
    rate = Card(book.words.rate_heading, book.units.level(book.rate), "In the whole book.")
    caught = f"{book.words.bads.capitalize()} caught"
    approved = "The share of test rows with a PD up to the cut-off."
    return [
        Card("Test AUC", f"{test['auc']:.3f}", METRICS["auc"].meaning),
        Card(caught, f"{test['sensitivity']:.0%}", METRICS["sensitivity"].meaning),
        Card("Approved", f"{test['approval_rate']:.0%}", approved),
        rate,
    ]
