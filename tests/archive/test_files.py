import io
import json
import zipfile
from dataclasses import fields, is_dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from xper_core.study.drivers import as_chosen, drivers

from tests.archive.example import example
from xper_core import InputError
from xper_core.archive.files import open_study, study_bytes
from xper_core.archive.names import QUESTIONS, RECORDS
from xper_core.report.saving import write_atomically

VERSION_1 = Path(__file__).with_name("version_1.xper").read_bytes()
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:skl2onnx")


def assert_same(new, old):
    if is_dataclass(old):
        assert type(new) is type(old)
        for field in fields(old):
            assert_same(getattr(new, field.name), getattr(old, field.name))
    elif isinstance(old, pd.DataFrame | pd.Series | pd.Index):
        pd.testing.assert_frame_equal(
            pd.DataFrame(new), pd.DataFrame(old), check_exact=True, check_column_type=False
        )
    elif isinstance(old, dict):
        assert_same(list(new.items()), list(old.items()))
    elif isinstance(old, list | tuple):
        assert (type(new), len(new)) == (type(old), len(old))
        for pair in zip(new, old, strict=True):
            assert_same(*pair)
    elif type(old).__name__ != "Booster":
        np.testing.assert_array_equal(new, old)


def test_a_study_reopens_with_identical_pds_choices_and_results():
    study = example()
    again = open_study(study_bytes(study))
    for name in ("book", "fits", "chosen", "cutoff", "stakes", "requests"):
        assert_same(getattr(again, name), getattr(study, name))
    for fit in again.fits.values():
        np.testing.assert_array_equal(
            fit.model.predict(again.book.X), study.fits[fit.name].predictions
        )
    saved = [answer for answer in study.answers() if answer[0] in QUESTIONS.values()]
    assert_same(again.answers(), saved)
    assert again.knows(drivers, *as_chosen(again, again.fit))


def test_version_1_opens_whole():
    study = open_study(VERSION_1)
    assert (len(study.book.X), len(study.fits), study.cutoff, study.fit.name) == (
        480,
        9,
        0.35,
        "XGBoost",
    )
    for fit in study.fits.values():
        np.testing.assert_allclose(fit.model.predict(study.book.X), fit.predictions, atol=1e-6)
    assert {question for question, *_ in study.answers()} == set(QUESTIONS.values())
    assert study.knows(drivers, *as_chosen(study, study.fit))


def test_the_records_still_have_the_fields_of_version_1():
    with zipfile.ZipFile(io.BytesIO(VERSION_1)) as archive:
        saved = {
            r["type"]: list(r["fields"]) for r in json.loads(archive.read("study.json"))["records"]
        }
        assert {Path(name).suffix for name in archive.namelist()} == {
            ".json",
            ".parquet",
            ".npy",
            ".bin",
        }
    assert saved == {
        name: [field.name for field in fields(record)] for name, record in RECORDS.items()
    }


def edited(change):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(VERSION_1)) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return buffer.getvalue()


def test_a_newer_file_says_so():
    with pytest.raises(InputError, match=r"format version 2.*Update"):
        open_study(
            edited(lambda name, content: content.replace(b'"version": 1,', b'"version": 2,', 1))
        )


def as_array(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def far_off(name, content):
    array = np.load(io.BytesIO(content)) if name.endswith(".npy") else None
    return as_array(array + 10**6) if array is not None and array.dtype == np.int32 else content


@pytest.mark.parametrize(
    "make",
    [
        lambda: b"",
        lambda: VERSION_1[:-500],
        lambda: VERSION_1[:300] + bytes(50) + VERSION_1[350:],
        lambda: edited(lambda name, content: content.replace(b'"type": "Link"', b'"type": "eval"')),
        lambda: edited(
            lambda name, content: as_array(np.array([{}])) if name.endswith(".npy") else content
        ),
        lambda: edited(far_off),
    ],
    ids=["empty", "cut off", "overwritten", "unknown record", "pickled array", "broken trees"],
)
def test_a_damaged_file_says_so(make):
    with pytest.raises(InputError, match="damaged"):
        open_study(make())


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    write_atomically(path := tmp_path / "a.xper", b"old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(path, b"new")
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], b"old")
