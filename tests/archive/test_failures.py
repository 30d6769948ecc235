"""Each reason why a study or one of its models does not open has its own message."""

import io
import sys

import numpy as np
import pytest

from tests.archive.helpers import manifest_of, with_manifest, with_members
from xper_core import InputError
from xper_core.archive.files import open_study
from xper_core.models.model import BoosterCore


def refusal(content):
    with pytest.raises(InputError) as raised:
        open_study(content)
    return str(raised.value)


def problem(content, name):
    """Why a model is dormant. The other models must have opened."""
    study = open_study(content)
    assert len(study.models) > 10
    assert name not in study.models
    return next(model.problem for model in study.dormant if model.name == name)


def core_of(manifest, name):
    return next(model["core"] for model in manifest["models"] if model["name"] == name)


def with_array(content, model, key, array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return with_members(content, {core_of(manifest_of(content), model)[key]: buffer.getvalue()})


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[:-500],
        lambda content: content[:300] + bytes(50) + content[350:],
        lambda content: with_members(content, {"study.json": "{"}),
        lambda content: with_manifest(content, ["something else"]),
        lambda content: with_manifest(content, {"format": "another", "version": 9}),
        lambda content: with_array(content, "Random forest", "roots", np.array([10**6], np.int32)),
    ],
    ids=["empty", "cut off", "overwritten", "no JSON", "a list", "another format", "broken trees"],
)
def test_a_damaged_file_says_so(content, damage):
    assert refusal(damage(content)).startswith("This file is damaged, or is no saved study. Open")


def test_a_pickled_array_is_not_loaded(content, caplog):
    assert "edited" in refusal(with_array(content, "Logit", "coefficients", np.array([{}])))
    assert "allow_pickle=False" in caplog.text


def test_a_file_that_unpacks_too_large_says_so(content, monkeypatch):
    monkeypatch.setattr("xper_core.archive._unpacking.MOST_BYTES", 1000)
    assert "the limit. Save one with fewer rows" in refusal(content)


def test_a_newer_format_says_so(content):
    message = refusal(with_manifest(content, {"format": "xper-study", "version": 4}))
    assert "format version 4, and this XPER Dashboard reads up to 3. Update" in message


def test_a_later_releases_core_says_so(content):
    manifest = manifest_of(content)
    core_of(manifest, "Logit")["type"] = "kernel"
    message = problem(with_manifest(content, manifest), "Logit")
    assert message.code == "unknown kind"
    assert "a model of the type “kernel”" in message
    assert "Update" in message


def test_a_missing_extra_is_named(content, monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    message = problem(content, "own.onnx")
    assert message.code == "missing extra"
    assert "“own.onnx” needs the extra “onnx”, which is not installed. Install" in message


@pytest.fixture
def from_older_numpy(content):
    manifest = manifest_of(content)
    manifest["made_with"]["numpy"] = "1.0.0"
    return with_manifest(content, manifest)


def test_a_library_that_predicts_differently_is_named(content, from_older_numpy, monkeypatch):
    predict = BoosterCore.predict
    monkeypatch.setattr(BoosterCore, "predict", lambda core, matrix: predict(core, matrix) + 0.02)
    message = problem(from_older_numpy, "XGBoost")
    assert message.code == "predicts differently"
    assert "“XGBoost” now predicts differently: 480 of the 480 rows" in message
    assert "by up to 0.02." in message
    assert f"with numpy 1.0.0, and this installation has numpy {np.__version__}. Open" in message
    assert "have the same versions here" in problem(content, "XGBoost")


def test_a_model_that_its_library_cannot_read_is_named(content):
    manifest = manifest_of(content)
    content = with_members(
        content, {core_of(manifest, "XGBoost")["file"]: b'{"of a later XGBoost": 1}'}
    )
    assert "“XGBoost” cannot be run here, as its part of the file is damaged" in refusal(content)
    manifest = manifest_of(content)
    manifest["made_with"]["xgboost"] = "99.0.0"
    message = problem(with_manifest(content, manifest), "XGBoost")
    assert message.code == "cannot be run"
    assert "“XGBoost” cannot be run here. It was saved with xgboost 99.0.0" in message


def test_a_fault_of_our_own_is_logged_and_not_called_damage(content, monkeypatch, caplog):
    def faulty(node, parts):
        raise AttributeError("a slip in the reader")

    monkeypatch.setattr("xper_core.archive.files.read_book", faulty)
    message = refusal(content)
    assert "(AttributeError)" in message
    assert "a fault in XPER Dashboard" in message
    assert "damaged" not in message
    assert "a slip in the reader" in caplog.text
