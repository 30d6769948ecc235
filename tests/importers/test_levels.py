"""A model that was trained elsewhere gets each cell as it was written, and gives its library's PDs."""

import io

import numpy as np
import pandas as pd
import pytest
from sklearn.compose import make_column_transformer
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from xgboost import XGBClassifier

import xper_core as xp
from xper_core.archive.files import open_study, study_bytes
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source, source_from
from xper_core.errors import InputError
from xper_core.importers.options import ImportOptions
from xper_core.models.scorecard.edits import KeepFeature
from xper_core.models.training import Recipe
from xper_core.study.applicants import as_in_book
from xper_core.study.fitting import fit_model
from xper_core.study.importing import with_model_file
from xper_core.study.study import Study
from xper_core.topics.borrower.analysis.reasons import score_applicants

ROWS = 240


def loans(levels):
    """Simulated loans whose levels take turns, each with a default rate of its own."""
    rng = np.random.default_rng(0)
    place = np.arange(ROWS) % len(levels)
    debt = rng.integers(0, 60, ROWS).astype(np.float32)
    bad = rng.random(ROWS) < 0.1 + 0.7 * place / len(levels) + debt / 300
    kind = pd.Series([levels[n] for n in place])
    return pd.DataFrame({"debt": debt, "kind": kind, "BAD": bad.astype(int)})


def boosted(inputs, y, form="json"):
    model = XGBClassifier(n_estimators=5, max_depth=4, n_jobs=1, enable_categorical=True)
    model.fit(inputs, y)
    return bytes(model.get_booster().save_raw(form)), model.predict_proba(inputs)[:, 1]


def native(table, form="json"):
    return boosted(table[["debt", "kind"]].astype({"kind": "category"}), table.BAD, form)


def dummies(table):
    inputs = table[["debt", "kind"]]
    return boosted(pd.get_dummies(inputs, columns=["kind"], dummy_na=table.kind.hasnans), table.BAD)


def onnx(table):
    from skl2onnx import to_onnx

    inputs = table[["debt", "kind"]].assign(kind=table.kind.fillna("").astype(object))
    encoder = OneHotEncoder(handle_unknown="ignore")
    if table.kind.hasnans:
        filler = SimpleImputer(missing_values="", strategy="constant", fill_value="none given")
        encoder = make_pipeline(filler, encoder)
    columns = make_column_transformer((encoder, ["kind"]), ("passthrough", ["debt"]))
    model = make_pipeline(columns, LogisticRegression()).fit(inputs, table.BAD)
    return to_onnx(model, inputs[:1]).SerializeToString(), model.predict_proba(inputs)[:, 1]


def source_of(table):
    return source_from("loans", table.to_csv(index=False).encode())


def study_of(table, **roles):
    source = table if isinstance(table, Source) else source_of(table)
    return Study(open_book(source, Roles("BAD", ("1",), ("debt", "kind"), **roles)))


def imported(table, content, **roles):
    return with_model_file(study_of(table, **roles), "own", content, all_unseen=False)


def scored(study, table, name="own"):
    new, notes, fit = source_of(table), [], study.models[name]
    X = as_in_book(study.book, fit, new.table, new.written, notes)
    return fit.model.predict(X), " ".join(notes)


def assert_same(found, right):
    np.testing.assert_allclose(found, right, rtol=0, atol=1e-5)


def notes_of(study):
    return " ".join([*study.book.notes, *study.models["own"].model.notes])


TIDIED = [
    [" own", " rent", "other "],
    ["own", "?", "rent"],
    ["36 months", "60 months", "12 months"],
    ["2021-01-31", "2021-02-28", "2021-03-31"],
    ["1.0", "2.50", "03"],
    ["own", None, "rent"],
]
MERGED = [
    ["a", "A", " a"],
    ["own", "?", None],
    ["1 year", "1 years", "2 years"],
]


@pytest.mark.parametrize("levels", TIDIED + MERGED, ids=str)
@pytest.mark.parametrize("train", [native, dummies])
def test_every_spelling_gets_the_librarys_pd(train, levels):
    table = loans(levels)
    content, right = train(table)
    study = imported(table, content)
    assert_same(study.models["own"].predictions, right)
    assert_same(scored(study, table[::-1])[0], right[::-1])
    assert ("taken as it was written" in notes_of(study)) == (levels in MERGED)
    assert "does not know" not in notes_of(study)


@pytest.mark.parametrize(
    "levels", [[" 36 months", " 60 months", "?"], ["a", "A", "?", None]], ids=str
)
def test_onnx_gets_texts_as_written(levels):
    table = loans(levels)
    content, right = onnx(table)
    study = imported(table[table.kind != levels[1]], content)
    assert_same(study.models["own"].predictions, right[table.kind != levels[1]])
    new = source_of(table)
    found = score_applicants(study.cache, study.models["own"], 0.3, new.table[:8], new.written)
    assert_same(found.predictions, right[:8])
    # An unknown level gets zeros from the encoder, and not the level for missing values.
    strange, note = scored(study, table[:4].assign(kind=["other", *levels[:3]], debt=5))
    assert len(set(strange.round(5))) == 4 and "does not know “other”" in note
    assert (
        strange[0] != scored(study, table[:2].assign(kind=[None, "?"], debt=5))[0][0]
        or None not in levels
    )


@pytest.mark.parametrize(
    "levels",
    [
        [" own", " rent", "own"],
        ["36 months", "60 months", "48 months"],
        ["?", "own", None],
        [3, 7, 10],
    ],
    ids=str,
)
def test_a_level_that_the_table_lacks_counts_in_a_new_file(levels):
    table = loans(levels)
    content, right = native(table)
    study = imported(table[table.index % 3 < 2], content)
    new = source_of(table)
    found = score_applicants(study.cache, study.models["own"], 0.3, new.table, new.written)
    assert_same(found.predictions, right)
    assert not found.notes


@pytest.mark.parametrize(
    "trained, written",
    [
        ([7, 12, 30], ["007", "012", "030"]),
        (["007", "012", "030"], [7, 12, 30]),
        (["False", "True"], ["FALSE", "TRUE"]),
        (["2021-01-31 00:00:00", "2021-02-28 00:00:00"], ["2021-01-31", "2021-02-28"]),
    ],
    ids=str,
)
@pytest.mark.parametrize("train", [native, dummies])
def test_numbers_flags_and_dates_match_by_value(train, trained, written):
    content, right = train(loans(trained))
    study = imported(loans(written), content)
    assert_same(study.models["own"].predictions, right)
    assert_same(scored(study, loans(trained))[0], right)
    assert "does not know" not in notes_of(study)


@pytest.mark.parametrize(
    "trained, written",
    [
        ([False, True], ["false", "TRUE"]),
        ([0, 1, None], ["False", "True", None]),
        ([7, 12], ["007", "012"]),
    ],
    ids=str,
)
def test_flags_and_padded_codes_reach_the_model_as_numbers(trained, written):
    table = loans(trained)
    content, right = boosted(table[["debt", "kind"]], table.BAD)
    study = imported(loans(written), content)
    assert_same(study.models["own"].predictions, right)
    assert_same(scored(study, table)[0], right)


@pytest.mark.parametrize("train", [native, dummies, lambda t: boosted(t[["debt", "kind"]], t.BAD)])
def test_a_column_recoded_as_categories_keeps_the_pds(train):
    table = loans([3, 7, 10])
    content, right = train(table)
    study = imported(table, content, codes=("kind",))
    assert_same(study.models["own"].predictions, right)
    assert_same(scored(study, table)[0], right)


@pytest.mark.parametrize("train", [native, dummies])
def test_an_unknown_spelling_does_not_get_its_twins_pd(train):
    table = loans(["own", "other", "rent"])
    content, right = train(table)
    typed = table.assign(kind=table.kind.mask(table.index < 3, table.kind.str.title() + " "))
    unknown = table.assign(kind=table.kind.mask(table.index < 3, "never seen"))
    clean = imported(table, content)
    expected, note = scored(clean, unknown)
    assert abs(expected - right).max() > 1e-3 and "“never seen”" in note
    found, note = scored(clean, typed)
    assert_same(found, expected)
    assert "“Rent ”" in note
    assert_same(imported(typed, content).models["own"].predictions, expected)


def test_a_file_spelt_otherwise_throughout_is_matched_with_a_note():
    content, right = native(loans(["own", "rent"]))
    study = imported(loans([" OWN", " RENT"]), content)
    assert_same(study.models["own"].predictions, right)
    assert "240 rows take its “own”, “rent”" in notes_of(study)
    for levels in (["own", "rent"], [" OWN", " RENT"]):
        assert_same(scored(study, loans(levels))[0], right)
    with pytest.raises(InputError, match=r"none of the values of “kind”"):
        imported(loans(["x", "y"]), content)


def test_numbers_that_the_model_tells_apart_are_refused():
    table = loans(["1.1", "1.10", "2"])
    with pytest.raises(InputError, match=r"“kind”.*Set its type to text"):
        imported(table, native(table)[0])


def test_other_models_keep_their_pds_when_a_column_is_taken_as_written():
    table = loans(["a", "a", "A", "?", "b"])
    content, right = native(table)
    study = study_of(table)
    study = study.with_model(fit_model(study.book, Recipe("logit"), "logit"))
    study = study.with_model(
        fit_model(study.book, Recipe("scorecard", {"edits": [KeepFeature("kind")]}), "card")
    )
    before = {name: fit.predictions for name, fit in study.models.items()}
    study = open_study(study_bytes(with_model_file(study, "own", content, all_unseen=False)))
    for name, pds in before.items():
        assert_same(scored(study, table, name)[0], pds)
    assert_same(scored(study, table)[0], right)

    numbers = loans(["1 year", "1 years", "2 years"])
    study = study_of(numbers)
    study = study.with_model(fit_model(study.book, Recipe("logit"), "logit"))
    with pytest.raises(InputError, match=r"apart in “kind”"):
        with_model_file(study, "own", native(numbers)[0], all_unseen=False)


def test_a_saved_study_with_a_second_file_keeps_the_spellings():
    table = loans(["own", "rent", " rent", "?"])
    content, right = native(table)
    plain = table.index % 4 < 2
    source, _ = source_of(table[plain]).with_test_file(source_of(table[~plain]))
    study = open_study(study_bytes(study_of(source)))
    study = with_model_file(study, "own", content, all_unseen=True)
    assert_same(study.models["own"].predictions, [*right[plain], *right[~plain]])


@pytest.mark.parametrize(
    "levels, form",
    [
        (["Employé", "Ingénieur", "Técnico"], "json"),
        (["éé", "üab", "ñ"], "json"),
        (["аренда", "ипотека", "своё"], "ubj"),
        (["Café", "cafe", " Café"], "json"),
    ],
    ids=str,
)
def test_categories_that_xgboost_cut_short_are_recovered(levels, form):
    table = loans(levels)
    content, right = native(table, form)
    assert_same(imported(table, content).models["own"].predictions, right)
    study = imported(table[table.kind != max(levels)], content)
    assert_same(scored(study, table)[0], right)


def test_categories_that_could_be_swapped_are_refused():
    table = loans(["中国", "日本", "韓国"])
    with pytest.raises(InputError, match=r"cut short.*“kind”"):
        imported(table, native(table)[0])


def test_load_model_knows_how_a_read_table_was_written(tmp_path):
    def loaded(table):
        content, right = native(table)
        (tmp_path / "model.json").write_bytes(content)
        X = xp.read_table(io.StringIO(table.to_csv(index=False))).drop(columns="BAD")[::-1]
        X.to_parquet(io.BytesIO())
        return xp.load_model(tmp_path / "model.json", X), X, right[::-1]

    model, X, right = loaded(loans(["own", " rent", "?"]))
    assert_same(model.predict(X), right)
    with pytest.raises(InputError, match="apart in “kind”"):
        loaded(loans(["a", "A", "b"]))


def test_a_missing_code_on_the_data_page_must_be_the_models_too():
    table = loans([3, 7, -999])
    content, right = boosted(table[["debt", "kind"]].replace(-999, np.nan), table.BAD)
    study = study_of(table, missing_codes=(("kind", -999.0),))
    with pytest.raises(InputError, match="“kind” is recoded"):
        with_model_file(study, "own", content, all_unseen=False)
    study = with_model_file(study, "own", content, ImportOptions(missing=-999), all_unseen=False)
    assert_same(study.models["own"].predictions, right)


def test_a_class_of_coefficients_tells_merged_spellings_apart():
    table = loans(["A", "a", " b", "?"])
    terms = "term,coefficient\nIntercept,-1\nC(kind)[T.a],0.5\nC(kind)[T. b],1\nC(kind)[T.?],-1\n"
    right = 1 / (1 + np.exp(1 - np.resize([0, 0.5, 1, -1], ROWS)))
    study = imported(table, terms.encode())
    assert_same(study.models["own"].predictions, right)
    assert_same(scored(study, table)[0], right)
