"""Every line of Python that the docs or a message give for exporting a model makes a file we read."""

import re
from pathlib import Path

import catboost
import lightgbm
import numpy as np
import pytest
import skl2onnx
import statsmodels.formula.api as smf
import xgboost
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from tests.importers.loans import NUMBERS, X, Y, imported
from xper_core.importers import _gate as gate
from xper_core.importers.files import EXPORT_LINES

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
ROOT = Path(__file__).parents[2]
SOURCES = [
    ROOT / "docs/own-models.md",
    ROOT / "docs/coefficients.md",
    *(ROOT / "xper_core/importers").rglob("*.py"),
]
_CALL = r'(?:model|fit)[\w.]*\.(?:save_model|to_csv)\("model[^)]*\)|skl2onnx\.to_onnx\([^`]*\)'
# Quotation marks inside a Python string may be escaped.
_TEXTS = [path.read_text(encoding="utf-8").replace('\\"', '"') for path in SOURCES]
ONNX_BLOCK = EXPORT_LINES.split("\n\n")[-1]
LINES = sorted({line for text in _TEXTS for line in re.findall(_CALL, text)})
BARE_BLOCK = ONNX_BLOCK.replace("X[:1]  # without a ColumnTransformer: ", "")


def model_for(line):
    """The kind of model that a line is meant for, and the table that it takes."""
    numbers = X[NUMBERS]
    if "to_numpy" in line.split("#")[0] or line == BARE_BLOCK:
        return make_pipeline(StandardScaler(), LogisticRegression()), numbers
    if "to_onnx" in line:
        steps = make_column_transformer((StandardScaler(), NUMBERS), (OneHotEncoder(), ["job"]))
        return make_pipeline(steps, LogisticRegression()), X
    if ".cbm" in line or "format=" in line:
        options = {"thread_count": 1, "verbose": 0, "allow_writing_files": False}
        return catboost.CatBoostClassifier(iterations=3, depth=2, **options), numbers
    if ".txt" in line:
        return lightgbm.LGBMClassifier(n_estimators=3, n_jobs=1, verbose=-1), numbers
    return xgboost.XGBClassifier(n_estimators=3, n_jobs=1), numbers


def test_the_lines_are_found():
    *one_liners, _ = EXPORT_LINES.split("\n\n")
    assert {line.split("  #")[0] for line in one_liners} < set(LINES)
    assert sum("to_onnx" in line for line in LINES) == 2 and BARE_BLOCK != ONNX_BLOCK


@pytest.mark.parametrize("line", [*LINES, ONNX_BLOCK, BARE_BLOCK])
@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
def test_the_file_gives_the_models_pds(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(gate, "run_isolated", lambda trial, content: trial(content))
    if line.startswith("fit."):
        fit, table = smf.logit("BAD ~ job + np.log(income)", X.assign(BAD=Y)).fit(disp=0), X
        names, expected = {"fit": fit}, fit.predict(X)
    else:
        model, table = model_for(line)
        names = {"model": model.fit(table, Y), "X": table, "skl2onnx": skl2onnx}
        expected = model.predict_proba(table)[:, 1]
    if line.startswith("skl2onnx."):
        content = eval(line, names).SerializeToString()
    else:
        exec(line, names)
        (content,) = (path.read_bytes() for path in tmp_path.iterdir())
    np.testing.assert_allclose(imported(content, table).predict(table), expected, atol=1e-6)
