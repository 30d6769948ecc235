"""An imported model gives the PDs of its own library, or is refused with the cause."""

import json

import numpy as np
import pandas as pd
import pytest
import xgboost
from scipy import sparse
from scipy.special import expit, ndtr
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from typer.testing import CliRunner

import xper_core as xp
from tests.books import trained
from tests.ui.pages import checked, opened, words
from xper_core.archive.files import open_study, study_bytes
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.importers.matching import Matcher, same_name
from xper_core.importers.options import ImportOptions
from xper_core.importers.own_pds import PdsDiffer
from xper_core.importers.python.estimators import as_model
from xper_core.models.structure import structure_of
from xper_core.study.importing import options_once_turned, study_of_model, with_model_file
from xper_core.study.study import Study
from xper_core.topics.models.analysis.direction import reversal
from xper_ui.launcher import app
from xper_ui.sessions import SESSIONS

RANDOM = np.random.default_rng(0)
X = pd.DataFrame(
    {
        "income": RANDOM.lognormal(10.3, 0.5, 300).round(),
        "debt": RANDOM.uniform(1, 60, 300).round(1),
        "arrears": RANDOM.poisson(0.8, 300),
        "job": RANDOM.choice(["clerk", "manager", "worker"], 300),
    }
)
MARGIN = -2 - 2e-5 * X.income + 0.03 * X.debt + 0.5 * X.arrears + 1.5 * (X.job == "worker")
Y, PDS = (MARGIN + RANDOM.logistic(size=300) > 0).astype(int), expit(MARGIN)
NUMBERS, DUMMIES = X.drop(columns="job"), pd.get_dummies(X, dtype=float)
LOGIT = "term,coefficient\nIntercept,-2\nincome,-2e-5\ndebt,0.03\narrears,0.5\njob_worker,1.5\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "logit.csv").write_text(LOGIT, "utf-8")
    return tmp_path


def boosted(inputs, y=Y, **settings):
    """Save XGBoost as model.json, and give it with its probabilities of class 1."""
    model = xgboost.XGBClassifier(n_estimators=6, max_depth=3, n_jobs=1, **settings).fit(inputs, y)
    model.save_model("model.json")
    return model, model.predict_proba(inputs)[:, 1]


def assert_fast_with(model, table, right):
    model = as_model(model, table)
    np.testing.assert_allclose(model.predict(table), right, atol=1e-6)
    assert structure_of(model, table) is not None


def study_of(table, split="none"):
    roles = Roles("bad", ("1",), tuple(table))
    return Study(open_book(Source("loans", table.assign(bad=Y)), roles, Split(split)))


@pytest.mark.parametrize(
    ("name", "columns", "found"),
    [
        ("Net_Income", ["net income", "income"], "net income"),
        ("income_eur", ["Income (EUR)"], "Income (EUR)"),
        ("debt__", ["debt", "debt %"], "debt %"),
        ("debt.income", ["debt/income"], "debt/income"),
        ("debt %", ["debt"], None),
        ("age<30", ["age>30"], None),
        ("x1_1", ["x11"], None),
        ("change_-1", ["change_1"], None),
        ("rate", ["Rate", "RATE"], None),
    ],
)
def test_a_similar_name_counts_only_if_it_can_mean_nothing_else(name, columns, found):
    assert same_name(name, columns) == found


@pytest.mark.parametrize(
    "name", ["job_woe", "job_wrk", "job.code", "job = wrk", "job=Workers", "debt_7", "Income"]
)
def test_an_input_that_matches_nothing_is_refused(name):
    table = X.assign(debt=np.arange(300))
    with pytest.raises(xp.InputError, match=f"lacks 1 .*“{name}”") as refusal:
        Matcher(table).codings(["income", "job_clerk", "job_manager", name])
    assert [own.column for own in refusal.value.matches] == ["income", "job", "job", None]


def test_a_level_that_the_table_lacks_counts_for_new_rows_once_it_is_known_as_one():
    _, right = boosted(DUMMIES)
    some = X[X.job != "worker"]
    with pytest.raises(xp.InputError, match=r"“job_worker”.*INPUT=COLUMN=LEVEL"):
        xp.load_model("model.json", some)
    model = xp.load_model("model.json", some, mapping={"job_worker": "job=worker"})
    assert_fast_with(model, X, right)
    assert "No row has the level “worker”" in model.notes[0]
    _, right = boosted(pd.get_dummies(X, prefix_sep=" = ", drop_first=True))
    assert_fast_with(xp.load_model("model.json", some), X, right)


@pytest.mark.parametrize(
    ("name", "mapping", "right"),
    [
        ("owed", ("owed", "debt"), X.debt),
        ("income", ("income", "Debt"), X.debt),
        ("w", ("w", "job=worker"), X.job == "worker"),
        ("job = wrk", ("job ", " wrk=job=worker"), X.job == "worker"),
        ("twice", ("twice", "arrears=2"), X.arrears == 2),
        ("no job", ("no job", "job="), X.job.isna()),
    ],
)
def test_a_correction_decides_what_an_input_takes(name, mapping, right):
    _, pds = boosted(right.astype(float).to_frame(name))
    model = xp.load_model("model.json", X, mapping=dict([mapping]))
    np.testing.assert_array_equal(model.encoder(X)[:, 0], right)
    np.testing.assert_array_equal(model.predict(X), pds)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mapping": {"dept": "debt"}}, "no input “dept”"),
        ({"mapping": {"debt": "owed"}}, "cannot take “owed”"),
        ({"mapping": {"debt": "job"}}, "holds text"),
        ({"mapping": {"debt": "arrears=many"}}, "no level “many”"),
        ({"predicts": "paid"}, "bad, good"),
        ({"missing": "none"}, "Give a number"),
    ],
)
def test_an_answer_that_cannot_hold_is_refused(options, message):
    with pytest.raises(xp.InputError, match=message):
        xp.load_model("logit.csv", X, **options)


def test_unnamed_inputs_can_be_reordered():
    _, right = boosted(NUMBERS[["arrears", "income", "debt"]].to_numpy())
    model = xp.load_model("model.json", NUMBERS, mapping={"input_1": "arrears"})
    assert_fast_with(model, NUMBERS, right)
    assert [own.basis for own in model.inputs] == ["user", "position", "position"]


def test_a_turned_booster_keeps_its_fast_path_and_its_shap_values():
    _, good = boosted(DUMMIES, 1 - Y)
    plain, turned = (xp.load_model("model.json", X, predicts=own) for own in ("bad", "good"))
    assert_fast_with(turned, X, 1 - good)
    before, after = (xp.shap_values(own, X, scale="margin") for own in (plain, turned))
    np.testing.assert_allclose(after.values, -before.values, atol=1e-6)
    np.testing.assert_allclose(expit(after.base + after.values.sum(axis=1)), 1 - good, atol=1e-5)


def test_a_turned_logit_shows_the_coefficients_of_the_bad_outcome():
    model = xp.load_model("logit.csv", X, predicts="good")
    assert_fast_with(model, X, 1 - PDS)
    assert model.coefficients.loc["debt", "odds_ratio"] == pytest.approx(np.exp(-0.03))


@pytest.mark.parametrize(
    ("bad", "good"), [("bad", "good"), ("Charged Off", "Fully Paid"), ("default", "no default")]
)
def test_an_estimator_of_words_gives_its_bad_class(bad, good):
    scaled = NUMBERS / NUMBERS.std()
    for estimator in (LogisticRegression(), RandomForestClassifier(3, max_depth=3, random_state=0)):
        estimator.fit(scaled, np.where(Y, bad, good))
        assert_fast_with(estimator, scaled, estimator.predict_proba(scaled)[:, 0])


def test_classes_that_say_nothing_give_a_warning_until_the_bad_one_is_named():
    scaled = NUMBERS / NUMBERS.std()
    estimator = LogisticRegression().fit(scaled, np.where(Y, "A", "B"))
    with pytest.warns(UserWarning, match="“B” is taken as the bad one"):
        study = study_of_model(estimator, scaled, Y)
    assert reversal(study.cache, study.scope().fit)
    study = study_of_model(estimator, scaled, Y, bad_class="A")
    assert_fast_with(study.scope().fit.model, scaled, estimator.predict_proba(scaled)[:, 0])
    assert reversal(study.cache, study.scope().fit) is None
    with pytest.raises(xp.InputError, match="classes are “A”, “B”"):
        study_of_model(estimator, scaled, Y, bad_class=1)


@pytest.mark.parametrize("code", [-999, 0, 9999.9])
def test_a_code_for_missing_values(code):
    table = X.assign(debt=X.debt.mask((X.debt > 25) & (X.debt < 45), code))
    _, right = boosted(pd.get_dummies(table, dtype=float), missing=code)
    assert_fast_with(xp.load_model("model.json", table, missing=code), table, right)
    with pytest.raises(PdsDiffer, match=f"all agree if {code} means missing"):
        xp.load_model("model.json", table.assign(own=right), missing=np.nan, check_against="own")


@pytest.mark.parametrize("method", ["hist", "exact"])
def test_sparse_training_is_found_by_a_comparison(method):
    estimator, right = boosted(sparse.csr_matrix(DUMMIES), tree_method=method)
    with pytest.raises(PdsDiffer, match="all agree if 0 means missing"):
        xp.load_model("model.json", DUMMIES.assign(own=right), check_against="own")
    dummies = {f"input_{4 + n}": f"job={job}" for n, job in enumerate(sorted(set(X.job)))}
    assert_fast_with(xp.load_model("model.json", X, mapping=dummies, missing=0), X, right)
    for own in (estimator, estimator.get_booster()):
        live = study_of_model(own, DUMMIES, Y, missing=0).scope().fit.model
        assert_fast_with(live, DUMMIES, right)
    assert np.isnan(estimator.missing)
    boosted(DUMMIES, tree_method=method)
    assert xp.load_model("model.json", X).notes == ()


@pytest.mark.parametrize(
    ("column", "said"),
    [
        (PDS, "agree in all 300 rows"),
        (PDS.round(2), "rounded to 2 decimals"),
        (PDS.round(4).astype("float32"), "rounded to 4 decimals"),
        ((100 * PDS).round(1), "read as percent"),
        ((100 * PDS).round(), "rounded to 0 decimals"),
        (PDS.map("{:.3g}".format).astype(float), "rounded to 3"),
        (PDS.mask(X.index < 7), "7 rows are empty"),
    ],
)
def test_a_check_allows_for_how_the_column_is_written(column, said):
    model = xp.load_model("logit.csv", X.assign(own=column), check_against="own")
    assert said in model.notes[0]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"own": 1 - PDS}, "all agree if the PDs are reversed"),
        ({"own": expit(MARGIN + 0.3 * (X.job == "clerk"))}, "None of the usual"),
        ({"own": ndtr(MARGIN)}, "all agree if the model is a probit"),
        ({"own": expit(MARGIN - 1)}, "log-odds change by -1:"),
        ({"own": PDS.mask(X.index > 0)}, "just one value"),
        ({"own": PDS.round(4) + 2e-4 * (X.index == 41)}, r"(?s)in 1 of 300 rows.*row 42:"),
        ({"own": PDS.sample(frac=1, random_state=0).to_numpy()}, "None of the usual"),
        ({"own": PDS.round()}, "too coarse"),
        ({"own": 600 - 20 * MARGIN}, "holds no PDs"),
        ({"own": np.nan}, "is empty"),
        ({"own": "high"}, "not only numbers"),
    ],
)
def test_a_failed_check_names_the_cause(changes, said):
    with pytest.raises(xp.InputError, match=said):
        xp.load_model("logit.csv", X.assign(own=PDS).assign(**changes), check_against="own")


def test_the_column_to_check_against_is_never_a_feature():
    study = study_of(X.assign(own=PDS), "random")
    study = trained(study, {"logit": {}})
    options = ImportOptions(check_against="own")
    new = with_model_file(study, "logit.csv", LOGIT.encode(), options, all_unseen=False)
    assert set(new.book.X) == set(X) and list(new.models) == ["logit.csv"]
    with pytest.raises(xp.InputError, match="is an input of the model"):
        with_model_file(study, "m.csv", f"{LOGIT}own,1\n".encode(), options, all_unseen=False)


def test_unseen_rows_of_a_saved_study_are_heeded_or_refused(folder):
    study = study_of(X, "random")
    study = trained(study, {"logit": {}})
    (folder / "s.xper").write_bytes(study_bytes(study))
    command = ["explain", "s.xper", "--model-file", "logit.csv", "--metric", "brier", "--unseen"]
    done = CliRunner().invoke(app, [*command, "all"])
    assert "300 test" in done.stderr and "lacks “Logit”" in done.stderr
    refused = CliRunner().invoke(app, [*command, "job=clerk"])
    assert refused.exit_code == 2 and "keeps its own test rows" in refused.stderr


def test_the_command_line_warns_turns_maps_checks_and_saves(folder):
    def run(command, *options):
        arguments = [command, "loans.csv", "--target", "bad", "--model-file", "model.json"]
        return CliRunner().invoke(app, [*arguments, "--model-input", "wrk=job=worker", *options])

    table = X.assign(debt=X.debt.mask(X.index % 5 == 0, -999))
    inputs = table[["debt"]].assign(wrk=X.job == "worker")
    _, good = boosted(inputs, 1 - Y, missing=-999)
    table.assign(bad=Y, own=1 - good).to_csv("loans.csv", index=False)
    assert "seem reversed" in run("report", "--section", "models", "--out", "r.html").stderr
    report = (folder / "r.html").read_text("utf-8")
    assert "seem reversed" in report and "1 where it is “worker”" in report
    options = ["--model-predicts", "good", "--model-missing=-999", "--check-against", "own"]
    notes = " ".join(
        json.loads(run("explain", *options, "--json", "--save", "s.xper").stdout)["notes"]
    )
    assert "Checked against “own”" in notes and "seem reversed" not in notes
    model = open_study((folder / "s.xper").read_bytes()).scope().fit.model
    assert_fast_with(model, table, 1 - good)
    assert model.inputs[1].level == "worker"
    alone = CliRunner().invoke(app, ["explain", "s.xper", "--model-missing", "0"])
    assert alone.exit_code == 2 and "Give --model-file" in alone.stderr


def test_the_page_mends_a_refusal_and_turns_the_model_without_another_upload(folder):
    def control(group, label):
        return next(own for own in group if own.label.replace("\\", "").startswith(label))

    def use():
        control(page.button, "Use this model").click().run()

    _, good = boosted(NUMBERS.assign(wrk=X.job == "worker"), 1 - Y)
    page = opened(study_of(X.assign(own=1 - good)), "models")
    page.file_uploader[0].set_value(
        ("m.json", (folder / "model.json").read_bytes(), "text/json")
    ).run()
    use()
    assert "wrk" in page.error[0].value
    control(page.selectbox, "Column for").set_value("job").run()
    control(page.selectbox, "It takes").set_value("worker").run()
    use()
    assert "seem reversed" in words(checked(page))
    control(page.segmented_control, "Compare with").set_value("A column").run()
    control(page.selectbox, "The model's own PDs").set_value("own").run()
    control(page.button, "Compare").click().run()
    assert "reversed" in page.error[0].value
    assert page.dataframe[0].value.Difference[0] == pytest.approx(
        max(2 * good - 1, key=abs), abs=1e-6
    )
    control(page.button, "Turn the model").click().run()
    assert "seem reversed" not in words(checked(page))
    control(page.segmented_control, "Compare with").set_value("A column").run()
    control(page.selectbox, "The model's own PDs").set_value("own").run()
    control(page.button, "Compare").click().run()
    page.segmented_control(key="models view").set_value("Own model").run()
    use()
    assert "Checked against" in words(checked(page))
    key = page.query_params["study"]
    fit = SESSIONS.get(key if isinstance(key, str) else key[0]).study.scope().fit
    np.testing.assert_allclose(fit.predictions, 1 - good, atol=1e-6)


@pytest.mark.parametrize("predicts", [None, "bad", "good"])
@pytest.mark.parametrize("event", [0, 1])
def test_a_turned_model_is_imported_turned_the_next_time(event, predicts):
    content = (
        f"Probability modeled is bad='{event}'.\n\n"
        "Analysis of Maximum Likelihood Estimates\n\n"
        "Parameter    DF    Estimate    Error    Chi-Square    Pr > ChiSq\n"
        "Intercept     1     -2.0000   0.1000        9.0000        0.0100\n"
        "debt          1      0.0300   0.0100        9.0000        0.0100\n"
    ).encode()

    def fit_with(options):
        study = with_model_file(study_of(X), "sas.lst", content, options, all_unseen=True)
        return study.book, study.models["sas.lst"]

    options = ImportOptions(predicts)
    book, fit = fit_with(options)
    _, again = fit_with(options_once_turned(book, fit, content, options))
    np.testing.assert_allclose(again.predictions, 1 - fit.predictions)
