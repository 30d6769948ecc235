"""A model of which only a column of scores is known. All books are simulated."""

import io
import json
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.special import expit, logit
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import brier_score_loss, r2_score, roc_auc_score
from typer.testing import CliRunner

from tests.books import trained
from tests.ui.pages import checked, opened, words
from xper_core.archive.files import open_study, study_bytes
from xper_core.cli.commands import app
from xper_core.data.book import open_book
from xper_core.data.checks import check_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.errors import InputError, NotApplicable
from xper_core.models.scorecard.scaling import Scaling
from xper_core.models.structure import structure_of
from xper_core.report.documents import finding, report
from xper_core.report.sheet import borrower_sheet
from xper_core.report.workbook import to_workbook
from xper_core.study.score_column import with_score_column
from xper_core.study.score_reading import ScoreOptions, read_scale
from xper_core.study.study import Study
from xper_core.topics.borrower.analysis import borrower
from xper_core.topics.borrower.analysis.reasons import reasons, score_applicants
from xper_core.topics.borrower.analysis.recourse import recourse, usual_limits
from xper_core.topics.borrower.plots import force_waterfall, prediction_scale
from xper_core.topics.borrower.words.reasons import scored_table, scoring_notes
from xper_core.topics.borrower.words.recourse import advice
from xper_core.topics.common.stand_in import UNEXPLAINED
from xper_core.topics.common.tables import Table
from xper_core.topics.drivers.analysis.drivers import drivers
from xper_core.topics.drivers.plots import driver_waterfall
from xper_core.topics.models.analysis.direction import reversal
from xper_core.topics.models.section.contest import blocks
from xper_core.topics.validation.analysis import fairness
from xper_core.topics.validation.analysis.checks import checks
from xper_core.topics.validation.plots import gap_waterfall

ROWS = 300
RANDOM = np.random.default_rng(0)
DEBT, INCOME, HIDDEN = RANDOM.normal(size=(3, ROWS))
SEX = np.where(RANDOM.random(ROWS) < 0.5, "f", "m")
# The bank's model has an input that the table lacks, and uses sex.
PDS = expit(-1.2 + DEBT - 0.6 * INCOME + 0.8 * HIDDEN + 0.6 * (SEX == "f"))
Y = (RANDOM.random(ROWS) < PDS).astype(int)
POINTS = 600 + 20 * np.log2((1 - PDS) / PDS / 50)
LOANS = pd.DataFrame({"debt": DEBT, "income": INCOME, "sex": SEX, "BAD": Y})
LATER = Split("column", column="later", test_values=("True",))


def bare(scores, name="score", split=None, loans=LOANS):
    table = loans.assign(**{name: scores}, later=np.arange(len(loans)) >= 0.6 * len(loans))
    roles = Roles("BAD", ("1",), ("debt", "income", name), attributes=("sex",))
    return Study(open_book(Source("Loans", table), roles, split or Split("none")))


def with_scores(scores, split=None, loans=LOANS, **options):
    study = bare(scores, split=split, loans=loans)
    return with_score_column(study, ScoreOptions("score", **options), all_unseen=False)


def read(scores, name="score", **options):
    scores = pd.Series(scores, dtype=float)
    scale, notes = read_scale(bare(scores, name).book, scores, ScoreOptions(name, **options))
    return scale.pds(scores.to_numpy()), " ".join(notes)


def statuses(study):
    fit = study.scope().fit
    return {check.key: check.status for check in study.cache.get(checks, fit, fit.cutoff)}


@pytest.fixture(scope="module")
def study():
    return with_scores(PDS)


@pytest.fixture(scope="module")
def points():
    return with_scores(POINTS, LATER)


@pytest.mark.parametrize(
    ("scores", "name", "options"),
    [
        (PDS, "score", {}),
        (100 * PDS, "PD12m", {}),
        (100 * PDS, "risk (%)", {}),
        (100 * PDS, "score", {"kind": "percent"}),
        (1 - PDS, "score", {"higher": "safer"}),
        (100 - 100 * PDS, "prob_good", {"higher": "safer"}),
        (POINTS, "score", {"scaling": Scaling(600, 50, 20)}),
        (1200 - POINTS, "score", {"scaling": Scaling(600, 50, 20), "higher": "riskier"}),
    ],
)
def test_every_form_gives_the_banks_pds(scores, name, options):
    pds, notes = read(scores, name, **options)
    np.testing.assert_allclose(pds, PDS, atol=1e-12)
    assert "reversed" not in notes


@pytest.mark.parametrize(("scores", "said"), [(POINTS, "is safer"), (logit(PDS), "is riskier")])
def test_points_are_mapped_by_a_logit_in_the_stated_direction(scores, said):
    pds, notes = read(scores)
    column = logit(PDS)[:, None]
    right = LogisticRegression(C=1e9, tol=1e-9).fit(column, Y).predict_proba(column)[:, 1]
    np.testing.assert_allclose(pds, right, atol=1e-4)
    assert said in notes


@pytest.mark.parametrize(("scores", "options"), [(1 - PDS, {}), (POINTS, {"higher": "riskier"})])
def test_reversed_scores_are_pointed_out_and_not_turned(scores, options):
    pds, notes = read(scores, **options)
    assert roc_auc_score(Y, pds) == pytest.approx(1 - roc_auc_score(Y, PDS))
    assert "reversed" in notes


@pytest.mark.parametrize(
    ("scores", "options", "cause"),
    [
        (100 * PDS, {}, "percent or points"),
        (100 * PDS, {"kind": "pd"}, "lie outside"),
        (np.r_[-1, PDS[1:]], {}, "code for no score"),
        (np.r_[9999, 9998, POINTS[2:]], {}, "code for no score"),
        (np.r_[-8888, -8888, -8888, POINTS[3:]], {}, "code for no score"),
        (np.r_[0, POINTS[1:]], {}, "code for no score"),
        (np.full(ROWS, 0.1), {}, "the same in every row"),
        (np.full(ROWS, np.nan), {}, "Only 0 rows"),
        (np.where(Y, np.nan, PDS), {}, "lack good or bad"),
        (SEX, {}, "should hold PDs or points"),
        (POINTS, {"scaling": Scaling(600, 50, -20)}, "over zero"),
        (PDS, {"scaling": Scaling(600, 50, 20), "kind": "pd"}, "is for points"),
    ],
)
def test_doubtful_columns_are_refused(scores, options, cause):
    with pytest.raises(InputError, match=cause):
        with_scores(scores, **options)


@pytest.mark.parametrize(
    ("scores", "name", "cause"),
    [
        (PDS, "PD_pct", "as its name says, PDs in percent"),
        (PDS, "PD (%)", "as its name says, PDs in percent"),
        (1e4 * PDS, "PD_bps", "basis points"),
        (100 * PDS, "PD ‰", "per mille"),
        (1e3 * PDS, "Probabilité", "another scale"),
        (np.r_[1.2, PDS[1:]], "PD", "1 rows over 1"),
        (100 * PDS, "score", "percent or points"),
        (np.r_[0, POINTS[1:]], "score", "Codes for no score"),
    ],
)
def test_an_unclear_scale_is_asked_for_in_the_words_of_page_and_command(scores, name, cause):
    with pytest.raises(InputError, match=f"{cause}.*“It holds”.*--score-kind"):
        read(scores, name)


@pytest.mark.parametrize(("scores", "name"), [(POINTS, "PD score"), (logit(PDS), "logit_pd")])
def test_points_may_be_named_after_the_pd(scores, name):
    assert "read as points" in read(scores, name)[1]


@pytest.mark.parametrize("name", ["Score", "Outcome", "Sample"])
def test_the_columns_name_displaces_no_heading(study, name):
    named = Study(study.book)
    named = named.with_model(replace(study.scope().fit, name=name))
    found = [part.frame for part in blocks(named.cache, named.scope()) if isinstance(part, Table)]
    assert found[0].set_index("Score").loc["AUC"].iloc[0] == pytest.approx(roc_auc_score(Y, PDS))
    np.testing.assert_array_equal(found[-1]["Outcome"], Y)
    np.testing.assert_allclose(found[-1].iloc[:, 3], PDS)


def test_applicants_scores_on_another_scale_or_coded_are_pointed_out(study, points):
    table = points.book.source.table[:9].assign(score=[9999, 0, *POINTS[2:9]])
    fit = points.scope().fit
    notes = scoring_notes(points.book, score_applicants(points.cache, fit, 0.3, table), fit, 0.3)
    assert "“0”, “9999” in 2 of 9 rows" in " ".join(notes)
    tenfold = score_applicants(points.cache, fit, 0.3, table.assign(score=10 * POINTS[:9]))
    assert "on the same scale" in " ".join(scoring_notes(points.book, tenfold, fit, 0.3))
    with pytest.raises(InputError, match="on the study's scale"):
        score_applicants(study.cache, study.scope().fit, 0.3, table.assign(score=100 * PDS[:9]))


def test_rows_with_no_score_are_counted_and_left_out_of_the_saved_study_too():
    scores = np.r_[np.full(7, np.nan), np.full(5, -1), 0, 1, PDS[14:]]
    study = open_study(study_bytes(with_scores(scores, LATER, missing=(-1,))))
    assert "12 rows have no score" in " ".join(study.book.notes)
    np.testing.assert_array_equal(study.scope().fit.predictions, scores[12:])
    assert study.book.ids.iloc[0] == "13"
    assert len(study.book.test.y) == 120


def test_the_column_is_no_feature_and_no_suspect():
    before = bare(expit(8 * Y - 4 + HIDDEN), split=LATER)
    before = trained(before, {"logit": {}})
    study = with_score_column(before, ScoreOptions("score"), all_unseen=False)
    assert list(study.models) == ["score"]
    assert list(study.book.X) == study.scope().fit.model.features == ["debt", "income"]
    assert not [check for check in check_book(study.book) if "“score”" in check.message]
    assert statuses(study)["leakage"] == "watch"


def test_every_metric_adds_up_to_the_columns_own(study):
    scope = study.scope()
    found = study.cache.get(drivers, scope.fit, scope.policy, scope.options)
    assert found["auc"].performance == pytest.approx(roc_auc_score(Y, PDS))
    assert found["brier"].performance == pytest.approx(-brier_score_loss(Y, PDS))
    assert found["brier"].benchmark == pytest.approx(-np.mean((Y[:, None] - PDS) ** 2))
    assert found["precision"].performance == pytest.approx(Y[scope.fit.cutoff < PDS].mean())
    imitated = roc_auc_score(Y, scope.fit.model.predict(LOANS))
    assert found["auc"].unexplained == pytest.approx(roc_auc_score(Y, PDS) - imitated)
    for own in found.values():
        assert list(own.values.index) == ["debt", "income"]
        assert own.individual_unexplained.mean() == pytest.approx(own.unexplained, abs=1e-9)
    shap = found["prediction"]
    parts = shap.individual_benchmark + shap.individual.sum(axis=1) + shap.individual_unexplained
    np.testing.assert_allclose(parts, PDS)
    assert_ends_at(driver_waterfall(found["auc"], study.book.test), roc_auc_score(Y, PDS))


def assert_ends_at(waterfall, end):
    assert waterfall.data[-1].x[-1] == pytest.approx(end)
    assert waterfall.layout.yaxis.ticktext[-2] == UNEXPLAINED


def test_force_plots_and_fairness_end_at_the_real_scores(study):
    fit, row = study.scope().fit, int(Y.argmax())
    found = study.cache.get(borrower.explanation, fit, row)
    scale = prediction_scale(study.book)
    assert_ends_at(force_waterfall(found.prediction, found.values, scale, ""), PDS[row])
    term = np.mean(PDS[row] > PDS[Y == 0]) / (2 * Y.mean())
    assert_ends_at(force_waterfall(found.performance, found.values, scale, ""), term)
    groups = study.cache.get(fairness.fairness, fit, fit.cutoff, "sex")
    gap = fairness.gap_by_feature(study.cache, fit, study.scope().policy, "sex", groups.lowest)
    start, end = (
        np.mean(PDS[own == SEX] <= fit.cutoff) for own in (groups.reference, groups.lowest)
    )
    assert_ends_at(gap_waterfall(gap, start, ("", ""), ""), end)


def test_fidelity_is_that_of_fresh_rows(study, points):
    fit, test = points.scope().fit, points.book.test
    right = r2_score(logit(fit.on(test)), logit(fit.model.predict(test.X)))
    assert fit.stand_in.fidelity.value == pytest.approx(right)
    debt, income, noise = np.random.default_rng(1).normal(size=(3, 20_000))
    real = -0.9 + debt - 0.6 * income + np.hypot(0.8, 0.3) * noise
    fit = study.scope().fit
    fresh = r2_score(real, logit(fit.model.predict(pd.DataFrame({"debt": debt, "income": income}))))
    assert fit.stand_in.fidelity.lower < fresh < fit.stand_in.fidelity.upper
    assert statuses(study)["fidelity"] == "watch"
    assert statuses(with_scores(expit(DEBT - INCOME)))["fidelity"] == "pass"


@pytest.mark.parametrize("copies", [1, 4])
def test_noise_is_not_memorised(copies):
    loans = pd.concat([LOANS] * copies, ignore_index=True)
    noise = np.tile(2 * Y + HIDDEN, copies)
    shuffled = loans.assign(debt=np.tile(DEBT[::-1], copies), income=np.tile(INCOME[::-1], copies))
    study = with_scores(expit(noise), loans=shuffled)
    scope = study.scope()
    assert scope.fit.stand_in.fidelity.value < 0.02
    found = study.cache.get(drivers, scope.fit, scope.policy, scope.options)["auc"]
    assert found.unexplained == pytest.approx(roc_auc_score(loans.BAD, noise) - 0.5)


def test_trees_take_over_where_features_interact():
    loans = pd.concat([LOANS] * 2, ignore_index=True)
    loans["income"] = np.r_[INCOME, -INCOME]
    pds = expit(2.0 * ((loans.debt > 0) & (loans.income > 0)) - 2)
    study = open_study(study_bytes(with_scores(pds, loans=loans)))
    fit = study.scope().fit
    assert fit.model.settings["form"] == "boosted trees"
    assert np.median(np.abs(fit.model.predict(loans) - pds)) < 0.01
    assert structure_of(fit.model, study.book.X) is not None


def test_the_stand_in_never_sees_the_outcome(study):
    other = with_scores(PDS, loans=LOANS.assign(BAD=Y[::-1]))
    assert other.scope().fit.model_predictions.equals(study.scope().fit.model_predictions)


def test_calibration_is_tested_only_on_the_banks_own_pds(points):
    assert {statuses(points)[key] for key in ("level", "grades")} == {"untested"}
    assert statuses(with_scores(POINTS, scaling=Scaling(600, 500, 20)))["level"] == "fail"


def test_stability_is_the_real_columns():
    moved = with_scores(expit(logit(PDS) + 2 * (np.arange(ROWS) >= 180)), LATER)
    assert statuses(moved)["score_stability"] == "fail"


def test_no_reason_or_advice_where_the_stand_in_decides_otherwise(study):
    fit, limits = study.scope().fit, usual_limits(study.book)
    row = int(fit.model_predictions[fit.cutoff < PDS].idxmin())
    assert [own.kind for own in reasons(study.cache, fit, fit.cutoff, row)] == ["unexplained"]
    found = recourse(study.cache, fit, fit.cutoff, row, limits)
    sentence, options = advice(fit, fit.cutoff, row, found, limits, study.book.dictionary)
    assert "the stand-in would approve" in sentence
    assert not options
    with pytest.raises(NotApplicable, match="only the scores"):
        _ = fit.recipe


def test_applicants_need_their_own_scores(points):
    fit, table = points.scope().fit, points.book.source.table[:5]
    scored = scored_table(points.book, score_applicants(points.cache, fit, 0.3, table), 0.3).frame
    np.testing.assert_allclose(scored["PD"], fit.predictions[:5])
    np.testing.assert_allclose(scored["Points"], POINTS[:5])
    assert "Stand-in's reason 1" in scored
    for lacking in (table.drop(columns="score"), table.assign(score=[1, 2, None, 4, 5])):
        with pytest.raises(InputError, match="not the real ones"):
            score_applicants(points.cache, fit, 0.3, lacking)


def test_opening_checks_both_the_column_and_the_stand_in(study):
    fit = study.scope().fit
    halved = replace(fit.stand_in, predictions=fit.stand_in.predictions / 2)
    (dormant,) = open_study(study_bytes(study.with_model(replace(fit, stand_in=halved)))).dormant
    assert (dormant.name, dormant.problem.code) == (fit.name, "predicts differently")
    with pytest.raises(InputError, match="damaged"):
        open_study(study_bytes(study.with_model(replace(fit, predictions=fit.predictions / 2))))
    scope = study.scope()
    saved = study.cache.get(drivers, fit, scope.policy, scope.options)["auc"]
    again = open_study(study_bytes(study))
    arguments = again.scope().fit, scope.policy, scope.options
    assert again.cache.has(drivers, *arguments)
    assert again.cache.get(drivers, *arguments)["auc"].unexplained == saved.unexplained


def test_documents_name_the_stand_in(points):
    scope = points.scope()
    document = report(points.cache, scope, ("drivers", "effects"))
    for section in (*document.front, *document.sections[:-1]):
        assert "fidelity" in section.blocks[0]
    sheets = openpyxl.load_workbook(io.BytesIO(to_workbook(document))).sheetnames
    assert all("Stand-in" in name for name in sheets[1:-1])
    sheet = borrower_sheet(
        points.cache, scope.fit, scope.policy.cutoff, 0, usual_limits(points.book)
    )
    assert float(sheet.cards[0].value) == pytest.approx(POINTS[0])
    assert all("stand-in" in section.title for section in sheet.front if section.title)


def test_command_line(tmp_path):
    LOANS.assign(good=1 - PDS).to_csv(file := tmp_path / "loans.csv", index=False)
    command = ["explain", str(file), "--target", "BAD", "--score-column", "good"]
    done = CliRunner().invoke(app, [*command, "--model-predicts", "good", "--json"])
    found = json.loads(done.stdout)
    total = found["benchmark"] + sum(found["values"].values()) + found["unexplained"]
    assert total == pytest.approx(found["performance"]) == roc_auc_score(Y, PDS)
    for wrong in (["--model", "logit"], ["--score-scaling", "600"], ["--score-kind", "grade"]):
        assert wrong[0] in CliRunner().invoke(app, [*command, *wrong]).stderr


def test_reversed_scores_get_a_warning_but_their_stand_in_is_never_turned(study):
    assert reversal(study.cache, study.scope().fit) is None
    page = opened(with_scores(1 - PDS), "models")
    assert f"wrong way round: their AUC is {roc_auc_score(Y, 1 - PDS):.3f}" in words(page)
    assert not [button for button in page.button if "Turn" in button.label]


def test_models_page_takes_a_column():
    page = opened(bare(PDS), "models")
    next(box for box in page.selectbox if "PDs or points" in box.label).set_value("score").run()
    next(button for button in page.button if button.label == "Use these scores").click().run()
    assert f"{roc_auc_score(Y, PDS):.3f}" in words(checked(page))
    assert "That is poor" in words(checked(page.switch_page("pages/effects.py").run()))


def test_each_finding_on_a_stand_in_says_so_once(study):
    scope = study.scope()
    for key in ("effects", "groups"):
        assert finding(study.cache, scope, key).text.count("stand-in") == 1
