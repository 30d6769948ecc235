"""Applicants from outside the book are kept, found, and shown as the scored file has them."""

from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from tests.archive.example import example_book
from tests.books import trained
from xper_core.archive.files import open_study, study_bytes
from xper_core.cli.commands import app
from xper_core.data.later_files import read_applicants
from xper_core.errors import InputError
from xper_core.study.batches import entered_batch, ids_beside, new_batch
from xper_core.study.rebooking import with_roles
from xper_core.study.score_column import with_score_column
from xper_core.study.score_reading import ScoreOptions
from xper_core.study.study import Study
from xper_core.topics.borrower.analysis.finding import with_id, with_value
from xper_core.topics.borrower.analysis.outsiders import study_showing
from xper_core.topics.borrower.analysis.reasons import reasons, score_file

FILE = (
    b"loan;income;arrears;job;debt;points;name\n"
    b"l1;-2,5;1;self;2;540;Ann Smith\n;;;;;;\nN2;1,5;;pilot;-999;610;Bo Smith\nN2;-1;0;;3,25;570;Cy\n"
)


@pytest.fixture(scope="module")
def study():
    study = trained(Study(example_book()), {"logit": {}, "xgboost": {"trees": 8}})
    study = with_score_column(study, ScoreOptions("points"), all_unseen=False)
    batch = new_batch(study.book, (), read_applicants(study.book.source, "new.csv", FILE))
    return replace(study, applicants=(batch,))


def test_each_applicant_has_the_pd_and_reasons_of_the_scored_file_also_after_saving(study):
    again = open_study(study_bytes(study))
    for name, fit in study.models.items():
        scope = again.with_chosen_model(name).scope()
        cutoff = scope.policy.cutoff
        scored = score_file(study.cache, fit, cutoff, study.applicants[0].applicants)
        for place, wanted in enumerate(["L1 (NEW)", "n2", "N2 (new)"]):
            person = with_id(again.cache, again.applicants, wanted)
            shown, judged, row = study_showing(again, scope, person)
            assert judged.fit.predictions[row] == scored.predictions[place]
            why = shown.cache.get(reasons, judged.fit, cutoff, row)
            assert [(r.feature, r.adds) for r in why] == [
                (r.feature, r.adds) for r in scored.reasons[place]
            ]
            assert shown.book.test is again.book.test and np.isnan(shown.book.y[row])
            assert judged.fit.fingerprint == fit.fingerprint
            assert shown.book.X.dtypes.equals(again.book.X.dtypes)
        assert any(scored.reasons)


def test_ids_never_collide(study):
    book, (batch,) = study.book, study.applicants
    assert batch.ids == ("l1 (new)", "N2", "N2 (new)") and list(batch.lines) == [0, 2, 3]
    assert new_batch(book, [batch], batch.applicants).ids == (
        "l1 (new 2)",
        "N2 (new 2)",
        "N2 (new 3)",
    )
    with pytest.raises(InputError, match="already has"):
        entered_batch(book, [batch], "n2", {"income": 1.0})
    seven = entered_batch(book, [], "17", {"income": 1.0})
    numbered = with_roles(replace(study, applicants=(seven,)), replace(book.roles, id=None))
    assert ids_beside(numbered.book, numbered.applicants) == {seven: ("17 (new)",)}


def test_a_lacking_column_is_named(study):
    batch = entered_batch(study.book, (), "X", {"income": 1.0})
    with pytest.raises(InputError, match="debt"):
        study_showing(study, study.scope(), with_id(study.cache, (batch,), "x"))


def test_anyone_is_found_by_id_in_any_case_or_by_a_value(study):
    def holders(text):
        return with_value(study.cache, study.applicants, text)[0]["id"].tolist()

    assert study.book.find("l7") == 7
    twins = replace(study.book, ids=study.book.ids.replace({"L8": "l7"}))
    assert (twins.find("L7"), twins.find("l7")) == (7, 8)
    assert holders("SMITH") == ["l1 (new)", "N2"]
    assert holders("3.25") == ["N2 (new)"] and holders("nobody") == []


def test_the_command_writes_the_sheet_of_an_applicant_in_a_file_or_in_the_study(study, tmp_path):
    saved, new, out = (tmp_path / name for name in ("s.xper", "n.csv", "sheet.html"))
    saved.write_bytes(study_bytes(study))
    new.write_text("loan;income;arrears;job;debt\nZ9;1.125;0;self;2\n", "utf-8")
    start = ["report", str(saved), "--model", "Logit", "--out", str(out), "--borrower"]
    for flags, said in (
        (["z9", "--applicants", str(new), "--decimal", "."], ["Z9", "1.125"]),
        (["n2"], ["N2", "pilot"]),
    ):
        done = CliRunner().invoke(app, [*start, *flags])
        assert done.exit_code == 0, done.output
        assert all(text in out.read_text("utf-8") for text in said)
