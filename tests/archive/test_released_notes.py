"""Formats 1 and 2 hold bare sentences. The fixture was saved by release 0.2.0, from simulated loans."""

from pathlib import Path

import numpy as np
import pytest

from tests.archive.helpers import manifest_of, with_manifest
from xper_core.archive.files import open_study, study_bytes
from xper_core.models.turning import turned
from xper_core.notes import as_note
from xper_core.study.importing import with_model_turned
from xper_core.topics.models.words.contest import worded_note
from xper_core.topics.scorecard.analysis import review
from xper_core.topics.scorecard.words.bins import reworded
from xper_core.topics.scorecard.words.card import feature_notes

RELEASED = Path(__file__).with_name("version_2_model_notes.xper").read_bytes()

pytestmark = pytest.mark.usefixtures("released_metrics")


@pytest.fixture(scope="module", params=["as released", "saved again"])
def old(request):
    study = open_study(RELEASED)
    return study if request.param == "as released" else open_study(study_bytes(study))


def facts(model):
    return [(note.code, note.columns) for note in map(as_note, model.notes)]


def test_the_sentences_stay_and_get_their_facts(old):
    for node in manifest_of(RELEASED)["models"]:
        assert list(old.models[node["name"]].model.notes) == node["notes"]
    assert facts(old.models["checked.csv"].model) == [
        ("checked", ("bank_pd",)),
        ("mean cut-off", ()),
    ]
    assert facts(old.models["turned.csv"].model) == [("turned", ()), ("mean cut-off", ())]
    assert facts(old.models["Scorecard"].model) == [
        ("left out", ("flat",)),
        ("", ()),
        ("about a column", ("debt",)),
        ("", ()),
    ]


def test_a_turned_model_turns_back(old):
    fit = old.models["turned.csv"]
    back = turned(fit.model)
    assert facts(back) == [("mean cut-off", ())]
    np.testing.assert_allclose(back.predict(old.book.X), 1 - fit.predictions)


def test_turning_a_checked_model_ends_its_check(old):
    again = with_model_turned(old, old.models["checked.csv"]).models["checked.csv"]
    assert facts(again.model) == [("turned", ()), ("mean cut-off", ())]


def test_a_features_notes_are_found_by_their_column(old):
    card = old.cache.get(review, old.models["Scorecard"])
    notes = {name: feature_notes(old.book, card, name) for name in ("inc", "debt", "flat")}
    assert [len(found) for found in notes.values()] == [0, 1, 1]
    assert notes["debt"][0].startswith("“Debt”: the bin “Missing”")
    assert notes["flat"][0].startswith("“Owns a flat” is not on the card")


def test_notes_and_edits_take_the_users_labels(old):
    book, card = old.book, old.models["Scorecard"].model
    assert worded_note(old.models["Logit"].model.notes[0], book.dictionary).startswith("“Debt”: 6")
    assert reworded(book, card.notes[0]).endswith(": “Owns a flat”.")
    assert str(card.edits[0]) == "“debt”: merged “(-inf, -1.4)”, “[-1.4, -0.26)”"
    assert card.edits[0].note.worded(str, lambda label: "bin") == "debt: merged bin, bin"


def test_the_remark_on_an_older_sample_is_made_once():
    content = Path(__file__).with_name("version_2.xper").read_bytes()
    manifest = manifest_of(content)
    remark = " Saved by release 0.1.0: a new run would differ within the sampling error."
    saved = next(node for node in manifest["results"] if node["name"] == "xper")
    saved["computed_by"] = "0.1.0"
    for node in saved["result"]["decompositions"].values():
        node.update(exact=False, description=f"Sampled.{remark}")
    study = open_study(study_bytes(open_study(with_manifest(content, manifest))))
    (result,) = [result for _, result, stamp in study.cache.entries() if stamp == "0.1.0"]
    assert {found.description for found in result.values()} == {f"Sampled.{remark}"}
