import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.books import HOSTILE, copy_of, hostile_study, trained
from xper_core.models.scorecard.bins import Bin, FeatureBins
from xper_core.models.scorecard.card import Scorecard
from xper_core.models.scorecard.edits import DropFeature, Rescale
from xper_core.models.scorecard.scaling import Scaling
from xper_core.report._record import identity
from xper_core.study.editing import edit_card
from xper_core.study.fitted import FittedModel
from xper_core.study.history import History
from xper_core.topics.borrower.analysis.reasons import score_applicants
from xper_core.topics.borrower.words.reasons import scored_table
from xper_core.topics.common.tables import Table
from xper_core.topics.registry import SECTIONS, sections_for
from xper_core.topics.scorecard.analysis import borrower_points, review
from xper_core.topics.scorecard.section import blocks
from xper_core.topics.scorecard.words import card as words

INCOME, ARREARS = HOSTILE[:2]


@pytest.fixture(scope="module")
def first_record():
    return hostile_study({"logit": {}, "scorecard": {}})


@pytest.fixture
def study(first_record):
    return copy_of(first_record).with_chosen_model("Scorecard")


def tables(study):
    found = blocks(study.cache, study.scope())
    return {block.title: block.frame for block in found if isinstance(block, Table)}


def test_only_a_study_with_a_scorecard_has_the_section(study):
    assert sections_for(study.scope()) == tuple(key for key in SECTIONS if key != "monitoring")
    study = replace(study, models={"Logit": study.models["Logit"]})
    assert sections_for(study.scope()) == tuple(
        key for key in SECTIONS if key not in ("scorecard", "monitoring")
    )


def test_the_section_lists_edits_in_words_and_its_charts_keep_text_as_text(study):
    fit = edit_card(History(study), study.scope().fit, DropFeature(ARREARS))
    study = study.with_model(fit)
    found = tables(study)
    assert found["Scorecard edits"]["Edit"][1].startswith(f"“{ARREARS}”: dropped")
    assert found["Dropped features"].set_index("Feature")["Why"][ARREARS].endswith("by hand")
    assert sorted(found["Scorecard points"]["Points"]) == sorted(fit.model.points["points"])
    assert "DropFeature" not in identity(fit)
    for block in blocks(study.cache, study.scope()):
        if hasattr(block, "to_dict"):
            assert not re.search(r"<b>x<|<img|a\$b", str(block.to_dict()))


@pytest.mark.parametrize(
    "scaling", [None, Scaling(whole=True), Scaling(0, 1, -0.5), Scaling(900, 3, 333)]
)
def test_points_add_up_as_shown_and_the_cut_off_in_points_gives_the_decision(study, scaling):
    fit, book = study.scope().fit, study.book
    fit = edit_card(History(study), fit, Rescale(scaling)) if scaling else fit
    study = study.with_model(fit)
    own = fit.model.scaling
    for row in book.X.index[:12]:
        pd_ = fit.predictions[row]
        cutoff = pd_ * (1.0005, 0.9995, 0.5)[row % 3]
        points = borrower_points(book, fit, cutoff, row)
        table = words.borrower_table(points)
        *parts, score = (float(table.formats["Points"] % n) for n in table.frame["Points"])
        assert sum(parts) == pytest.approx(score, abs=1e-9)
        exact = own.points + own.pdo * np.log2((1 - pd_) / pd_ / own.odds)
        assert score == pytest.approx(exact, abs=0.51 * 10**-points.decimals)
        said = words.score_sentence(fit.model, points, cutoff)
        shown, limit, side = re.search(r"of (\S+)\. .* is (\S+) points: a (\w+)", said).groups()
        assert float(shown) == score
        refused = score < float(limit) if side == "lower" else score > float(limit)
        assert refused == (pd_ > cutoff)


def test_a_cut_off_at_either_end_has_no_points(study):
    card = study.scope().fit.model
    assert words.cutoff_sentence(card, 0).endswith("refuses every score.")
    assert words.cutoff_sentence(card, 1).endswith("refuses no score.")


def test_a_scored_file_has_the_score_after_the_reasons(study):
    book = study.book
    frames = {
        name: scored_table(book, score_applicants(study.cache, fit, 0.2, book.X[:5]), 0.2).frame
        for name, fit in study.models.items()
    }
    assert list(frames["Scorecard"]) == [*list(frames["Logit"])[:-1], "Score", "Values never seen"]
    pds, scores = frames["Scorecard"]["PD"], frames["Scorecard"]["Score"]
    np.testing.assert_allclose(scores, 600 + 20 * np.log2((1 - pds) / pds / 50))


def test_an_imported_card_keeps_its_points_and_gets_the_books_counts(study):
    low, high = Bin((-np.inf, 0), points=-12, count=7), Bin((0, np.inf), points=30, count=7)
    card = Scorecard.of([FeatureBins(INCOME, "numbers", (low, high))], Scaling(), 500)
    book = study.book
    fit = FittedModel("Ours", card, pd.Series(card.predict(book.X), book.X.index), 0.2)
    study = study.with_model(fit)
    study = replace(study, settings=replace(study.settings, model="Ours"))
    seen = pd.Series(book.train.y).groupby(book.train.X[INCOME].to_numpy() >= 0)
    table = tables(study)["Scorecard points"]
    assert list(table["Points"]) == [500, -12, 30]
    np.testing.assert_allclose(table[["Rows", "Default rate"]][1:], seen.agg(["size", "mean"]))
    assert "cannot be edited" in words.which_card(study.cache.get(review, fit), fit)
    with pytest.raises(ValueError, match="trained here"):
        edit_card(History(study), fit, Rescale(Scaling(500)))


def test_a_card_without_features_says_so(study):
    study = trained(study, {"scorecard": {"min_iv": 1.0, "max_bins": 2}})
    first, *_ = blocks(study.cache, study.scope())
    assert first.startswith("No feature is left")
