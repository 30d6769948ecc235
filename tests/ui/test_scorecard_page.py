from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score
from streamlit.testing.v1 import AppTest

from tests.books import copy_of, messy, study_of, trained
from tests.browser.driver import ROOT
from tests.ui import answers
from tests.ui.pages import checked, history_in, study_in, words
from tests.ui.worded import assert_worded, worded_study
from xper_core.data.book import open_book
from xper_core.data.splits import Split
from xper_core.models.scorecard.bins import Bin, FeatureBins
from xper_core.models.scorecard.card import Scorecard
from xper_core.models.scorecard.edits import DropFeature, ForceTrend
from xper_core.study.editing import edit_card
from xper_core.study.fitted import FittedModel
from xper_core.study.study import Study
from xper_core.topics.scorecard.words.bins import bin_names
from xper_ui.sessions import SESSIONS
from xper_ui.workspace import Workspace


@pytest.fixture(scope="module")
def first_record():
    X, y = messy(500)
    X["opened"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(y.index % 700, "D")
    book = study_of(X.assign(bad=y).reset_index(drop=True), "bad", {}).book
    study = Study(open_book(book.source, replace(book.roles, features=tuple(X))))
    return trained(study, {"scorecard": {}})


@pytest.fixture
def study(first_record):
    return copy_of(first_record)


def page(study, owner=None, key="scorecard"):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=180)
    app.query_params["study"] = SESSIONS.add(Workspace.of(study, owner))
    return checked(app.switch_page(f"pages/{key}.py").run())


def field(elements, label):
    return next(element for element in elements if element.label.startswith(label))


def press(app, label):
    return checked(field(app.button, label).click().run())


def choose(app, label, value):
    return checked(field(app.selectbox, label).set_value(value).run())


def card(study):
    return study.models["Scorecard"].model


def card_in(app):
    return card(study_in(app))


def test_the_page_offers_to_train_and_then_shows_the_card(study):
    study = replace(study, models={})
    app = press(page(study), "Train a scorecard")
    answers.scorecard(app, study_in(app))


def test_without_training_rows_only_an_imported_card_is_shown_and_it_has_no_controls(study):
    book, own = study.book, Scorecard.of(card(study).bins, card(study).scaling)
    unseen = Study(open_book(book.source, book.roles, Split("none")))
    assert "needs training rows" in words(page(unseen))
    unseen = unseen.with_model(FittedModel("Ours", own, study.models["Scorecard"].predictions, 0.2))
    app = page(unseen)
    assert "cannot be edited" in words(app)
    assert answers.table_with(app, "WoE")["Rows"].sum() == len(book.X)
    assert not [box for box in app.selectbox if box.label.startswith("Edit")]


def test_each_edit_changes_the_card_shows_its_cost_and_can_be_undone(study):
    app, first, train = page(study), card(study), study.book.train
    edges = first.candidates["income"].edges
    bins = field(app.multiselect, "Bins to merge")
    bins.set_value([bins.options[0], bins.options[2]])
    assert "are not neighbours" in words(press(app, "Merge bins"))
    assert card_in(app) is first
    assert len(field(app.multiselect, "Bins to merge").value) == 2

    field(app.multiselect, "Bins to merge").set_value(bins.options[:2])
    press(app, "Merge bins")
    assert card_in(app).candidates["income"].edges == edges[1:]
    assert "Nothing was changed" not in words(app)
    aucs = (roc_auc_score(train.y, own.predict(train.X)) for own in (first, card_in(app)))
    ivs = (own.candidates["income"].iv for own in (first, card_in(app)))
    answers.says(words(app), "merged", *(f"{n:.4f}" for n in aucs), *(f"{n:.3f}" for n in ivs))

    field(choose(app, "Edit", "Split a bin").number_input, "New edge").set_value(-1.55)
    press(app, "Split a bin")
    field(choose(app, "Edit", "Move an edge").number_input, "Move it to").set_value(-1.45)
    press(app, "Move an edge")
    assert answers.table_with(app, "WoE")["Rows"][0] == (train.X.income < -1.45).sum()

    choose(choose(app, "Feature", "opened"), "Edit", "Split a bin")
    app.date_input[0].set_value(date(2020, 2, 3))
    press(app, "Split a bin")
    assert answers.table_with(app, "WoE")["Rows"][0] == (train.X.opened < "2020-02-03").sum()

    press(choose(choose(app, "Feature", "arrears"), "Edit", "Force a trend"), "Force a trend")
    press(choose(app, "Edit", "Drop the feature"), "Drop the feature")
    assert "arrears" not in card_in(app).features
    assert "dropped by hand" in words(app)
    press(app, "Undo this edit")
    assert "arrears" in card_in(app).features


def test_it_reads_in_the_users_own_words():
    assert "Time in job" in assert_worded("scorecard")
    book = worded_study().book

    def names(feature, *edges):
        spans = pairwise((-np.inf, *edges, np.inf))
        return bin_names(book, FeatureBins(feature, "numbers", tuple(map(Bin, spans))))

    assert names("zz_job", 1, 4.5) == ["under 1 year", "1 to under 4.5 years", "4.5 years or more"]
    assert names("zz_debt", 8000, 12_000.5)[1] == "€8,000 to under €12,000.5"
    assert names("zz_own", 1) == ["no", "yes"]


def test_bins_are_edited_by_their_labels_and_exported_by_their_codes():
    study = copy_of(worded_study())
    app = choose(page(study), "Feature", "zz_use")
    bins = field(app.multiselect, "Bins to merge")
    bins.set_value([own for own in bins.options if "travel" in own or "car" in own])
    said = words(press(app, "Merge bins"))
    assert "“Purpose”: merged" in said
    assert "zz" not in said
    assert any({"zzA", "zzC"} <= set(own.levels) for own in card_in(app).candidates["zz_use"].bins)

    choose(app, "Edit", "Split values off a bin")
    field(app.multiselect, "Values for").set_value(["travel, in bin 1"])
    assert "split “travel” off" in words(press(app, "Split values off a bin"))
    assert "zzC" in set(card_in(app).points["bin"])


def test_an_edit_from_a_page_that_is_out_of_date_crosses_no_other(study):
    app = choose(page(study), "Edit", "Drop the feature")
    edit_card(history_in(app), study_in(app).models["Scorecard"], ForceTrend("income", "valley"))
    assert "changed meanwhile" in words(press(app, "Drop the feature"))
    edit_card(history_in(app), study_in(app).models["Scorecard"], DropFeature("job"))
    assert "last edit is another" in words(press(app, "Undo this edit"))
    assert card_in(app).edits == (ForceTrend("income", "valley"), DropFeature("job"))


def test_a_guest_rescales_a_private_copy_and_borrower_shows_its_points(study):
    first, app = card(study), page(study, owner="another")
    app.segmented_control(key="scorecard view").set_value("Scaling").run()
    field(app.number_input, "Points to double").set_value(40)
    senders = history_in(app)
    assert "private copy" in words(press(app, "Rescale"))
    assert card(senders.current) is first
    checked(app.switch_page("pages/borrower.py").run())
    highest = first.predict(study.book.test.X).max()
    score = 600 + 40 * np.log2((1 - highest) / highest / 50)
    assert f"Score: {score:.1f}." in words(app)
    *parts, total = answers.table_with(app, "Bin")["Points"]
    assert sum(parts) == pytest.approx(total) == round(score, 1)


def test_the_sqls_database_is_chosen_and_kept_in_the_address(study):
    app = page(study)
    assert field(app.selectbox, "Database").value == "standard"
    field(app.selectbox, "Database").set_value("mysql").run()
    assert app.query_params["scorecard.dialect"] in ("mysql", ["mysql"])


def test_the_card_can_be_downloaded_and_a_points_table_is_asked_for_its_scaling(study):
    labels = [button.label for button in page(study).get("download_button")]
    assert {"Download for Excel", "Download as SQL"} <= set(labels)
    ours, app = card(study), page(study, key="models")
    app.segmented_control(key="models view").set_value("Own model").run()
    content = ours.points.to_csv().encode()
    app.file_uploader[0].set_value(("card.csv", content, "text/csv")).run()
    field(app.radio, "Which rows has it").set_value(False).run()
    field(app.button, "Use this model").click().run()
    assert "Give its scaling" in app.error[0].value
    field(app.toggle, "It is a points table").set_value(True).run()
    field(app.number_input, "Odds of good to bad").set_value(25.0).run()
    press(app, "Use this model")
    key = app.query_params["study"]
    theirs = SESSIONS.get(key if isinstance(key, str) else key[0]).study.models["card.csv"].model
    assert theirs.score(study.book.X).tolist() == ours.score(study.book.X).tolist()
    assert theirs.scaling == replace(ours.scaling, odds=25)
