import datetime
import io
import zipfile
from dataclasses import fields, replace
from decimal import Decimal
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import pytest

from tests.archive.example import saved_arguments
from tests.archive.helpers import assert_same, manifest_of, stamps, with_manifest
from tests.books import numeric, trained
from xper_core import InputError
from xper_core.archive._cores import CORES
from xper_core.archive.files import open_study, study_bytes
from xper_core.archive.recognition import is_study
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.models.codings import Coding
from xper_core.models.kinds import KINDS
from xper_core.report.saving import write_atomically
from xper_core.study.importing import with_model_file
from xper_core.study.settings import Settings
from xper_core.study.study import Study
from xper_core.topics.registry import SAVED
from xper_core.version import __version__


def small_study(**columns):
    X, y = numeric(60, 2)
    roles = Roles("bad", ("1",), ("x0", "x1"))
    return Study(open_book(Source("прêts 貸付", X.assign(bad=y, **columns)), roles))


def test_the_example_has_every_kind_of_thing(study):
    models = [fit.model for fit in study.models.values()]
    assert {model.kind for model in models} >= set(KINDS)
    assert {type(model.core) for model in models} == {form.core for form in CORES.values()}
    assert {type(c) for model in models for c in model.encoder.codings} == set(get_args(Coding))
    assert set(saved_arguments(study)) == set(SAVED)


def test_a_study_reopens_with_identical_pds_settings_and_results(study, content):
    again = open_study(content)
    # By reflection, so that a field of the record which has no writer is noticed.
    for field in {field.name for field in fields(Study)} - {"id", "cache"}:
        assert_same(getattr(again, field), getattr(study, field))
    for name, fit in again.models.items():
        np.testing.assert_array_equal(
            fit.model.predict(again.book.X), study.models[name].model_predictions
        )
    for name, arguments in saved_arguments(again).items():
        analysis = SAVED[name].analysis
        assert again.cache.has(analysis, *arguments)
        before = study.cache.get(analysis, *saved_arguments(study)[name])
        assert_same(again.cache.get(analysis, *arguments), before)
    assert stamps(again) == [__version__] * len(SAVED)


def test_a_file_holds_only_plain_parts(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        suffixes = {Path(name).suffix for name in archive.namelist()}
    assert suffixes == {".json", ".parquet", ".npy", ".onnx", ".txt"}
    assert is_study("download", content[:100])


def test_odd_columns_come_back_exactly():
    def column(values, dtype=None):
        return pd.Series([values[n % len(values)] for n in range(60)], dtype=dtype)

    paris = pd.Timestamp("2024-07-01 12:00:00.000000001", tz="Europe/Paris")
    cells = [1, 1.5, "1", True, None, np.nan, np.inf, pd.NA, pd.NaT, paris, 2**70, Decimal("0.10")]
    study = small_study(
        mixed=column([*cells, datetime.date(2020, 2, 29)], object),
        text_as_objects=column(["a", None], object),
        zoned=column([paris, pd.NaT]),
        seconds=column(["2020-01-01", None], "datetime64[s]"),
        waited=column([pd.Timedelta(days=3), pd.NaT]),
        month=column([pd.Period("2020-01"), None]),
        whole=column([2**62 + 1, None], "Int64"),
        flag=column([True, None], "boolean"),
        tiny=column([1, 255], "uint8"),
        single=column([0.1, np.nan, -np.inf], "float32"),
        grade=column([3, 1, None], pd.CategoricalDtype([3, 2, 1], ordered=True)),
        empty=column([None], "str"),
        **{"доход 収入": column(["é", "", None], "str")},
    )
    again = open_study(study_bytes(study))
    assert_same(again.book, study.book)
    new, old = (list(map(repr, own.book.source.table["mixed"])) for own in (again, study))
    assert new == old


def test_a_cell_that_would_need_a_pickle_is_refused():
    with pytest.raises(InputError, match=r"type set\. Turn that column"):
        study_bytes(small_study(odd=[{1}] * 60))


def test_a_continuous_outcome_reopens():
    X, _ = numeric(60, 3)
    roles = Roles("x2", (), ("x0", "x1"), continuous=True)
    study = Study(open_book(Source("losses", X), roles))
    study = trained(study, {"linear": {}})
    again = open_study(study_bytes(study))
    assert_same((again.book, again.models), (study.book, study.models))


def test_rows_stay_in_their_samples_when_the_splitting_code_changes(monkeypatch):
    study = small_study(extra=np.arange(60.0))
    content, book = study_bytes(study), study.book
    monkeypatch.setattr("xper_core.data.splits.stratified", lambda y, *_: np.arange(len(y)) < 30)
    assert not open_book(book.source, book.roles).part.equals(book.part)
    again = open_study(content)
    assert_same(again.book, book)
    coefficients = b"term,coefficient\nIntercept,-1\nextra,0.01\n"
    widened = with_model_file(again, "own.csv", coefficients, all_unseen=False)
    assert widened.book is not again.book
    assert_same(widened.book.part, book.part)


def test_absent_keys_take_defaults():
    study = small_study()
    content = study_bytes(study)
    manifest = manifest_of(content)
    book = manifest["book"]
    book["roles"] = {"target": "bad", "bad_values": ["1"], "features": ["x0", "x1"]}
    book["split"] = {"method": "random"}
    book["source"] = {key: book["source"][key] for key in ("name", "table")}
    del manifest["settings"], manifest["results"]
    again = open_study(with_manifest(content, manifest))
    assert_same(again.book, study.book)
    assert (again.book.split, again.settings) == (Split(), Settings())


@pytest.mark.parametrize(
    "change", [{"computed_by": "0.0.9"}, {"computed_by": "10.0.0"}, {"name": "of another release"}]
)
def test_a_result_that_may_not_repeat_is_worked_out_again(study, content, change):
    manifest = manifest_of(content)
    (node,) = (node for node in manifest["results"] if node["name"] == "cross-validation")
    manifest["results"] = [{**node, **change}]
    again, analysis = (
        open_study(with_manifest(content, manifest)),
        SAVED["cross-validation"].analysis,
    )
    assert stamps(again) == []
    new, old = (
        own.cache.get(analysis, *saved_arguments(own)["cross-validation"]) for own in (again, study)
    )
    assert_same(new, old)
    assert stamps(again) == [__version__]


def test_no_saved_result_waits_for_a_release_still_to_come():
    def numbers(version):
        return [int(number) for number in version.split(".")[:3]]

    assert all(numbers(saved.since) <= numbers(__version__) for saved in SAVED.values())


def test_a_later_releases_study_says_what_was_left_out():
    content = study_bytes(small_study())
    manifest = manifest_of(content)
    manifest["made_with"]["xper-dashboard"] = "10.0.0"
    manifest["settings"]["of a later release"] = 1
    note = open_study(with_manifest(content, manifest)).book.notes[-1]
    assert note.startswith("XPER Dashboard 10.0.0 saved this study.")


def test_a_replaced_models_result_is_not_saved_under_its_name():
    study = small_study()
    study = trained(study, {"logit": {}})
    old = study.models["Logit"]
    study = study.with_model(replace(old))
    # As when a background job finishes after its model was trained again.
    study.cache.get(SAVED["xper of a sample"].analysis, old, "test", 100)
    assert manifest_of(study_bytes(study))["results"] == []


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    write_atomically(path := tmp_path / "a.xper", b"old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(path, b"new")
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], b"old")
