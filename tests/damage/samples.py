"""A small file of every format, from simulated loans, and what a user would do with it."""

import gzip
import io
import tempfile
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import xgboost

from tests.books import messy, real
from tests.data.files import tarred, written, zipped
from tests.data.test_reading import old_excel
from xper_core import read_table
from xper_core.archive.files import open_study
from xper_core.importers.files import read_model
from xper_core.importers.matching import Matcher
from xper_core.models.structure import structure_of

X, Y = messy(120)
X = X[["income", "arrears", "job", "debt"]].reset_index(drop=True)
NUMBERS = X[["income", "arrears"]].astype(np.float32)
LOANS = (
    X[:25].round(2).assign(signed=pd.date_range("2024-01-20", periods=25), bad=[0, 1, 0, 0, 1] * 5)
)


def _by_readstat(writer, **options):
    import pyreadstat

    with tempfile.TemporaryDirectory() as folder:
        getattr(pyreadstat, writer)(LOANS, path := Path(folder) / "loans", **options)
        return path.read_bytes()


def _arff():
    rows = LOANS.to_csv(index=False, header=False, na_rep="?")
    return "".join(["@relation r\n", *(f"@attribute {c} string\n" for c in LOANS), "@data\n", rows])


def _stata(version):
    loans = LOANS.astype({"job": "category"})
    return written(lambda buffer: loans.to_stata(buffer, write_index=False, version=version))


TABLES = {
    "csv": lambda: LOANS.to_csv(index=False).encode(),
    "semicolons": lambda: LOANS.to_csv(sep=";", decimal=",", quoting=1).encode(),
    "utf-16": lambda: LOANS.to_csv(index=False, sep="\t").encode("utf-16"),
    "arff": lambda: _arff().encode(),
    "gzip": lambda: gzip.compress(TABLES["csv"](), mtime=0),
    "zip": lambda: zipped(**{"loans.csv": TABLES["csv"]()}),
    "tar": lambda: tarred({"loans.csv": TABLES["csv"]()}),
    "xlsx": lambda: written(lambda buffer: LOANS.to_excel(buffer, index=False)),
    "xls": lambda: written(old_excel),
    "ods": lambda: written(lambda buffer: LOANS.to_excel(buffer, index=False, engine="odf")),
    "parquet": lambda: written(LOANS.astype({"job": "category"}).to_parquet),
    "stata 114": lambda: _stata(114),
    "stata 118": lambda: _stata(118),
    "sav": lambda: _by_readstat("write_sav", row_compress=True),
    "zsav": lambda: _by_readstat("write_sav", compress=True),
    "xpt": lambda: _by_readstat("write_xport", file_format_version=5),
    # No free library writes this format.
    "sas7bdat": lambda: Path(real("hmeq.sas7bdat")).read_bytes(),
}


def boosted(form, **options):
    linear = options.get("booster") == "gblinear"
    if not linear:
        options = {"max_depth": 3, "enable_categorical": True, "max_cat_to_onehot": 1} | options
    model = xgboost.XGBClassifier(n_estimators=3, n_jobs=1, **options)
    model.fit(NUMBERS if linear else X.astype({"job": "category"}), Y)
    return bytes(model.get_booster().save_raw(form))


def _onnx(kind):
    from skl2onnx import to_onnx
    from sklearn import ensemble, linear_model, pipeline, preprocessing

    model = {
        "forest": ensemble.RandomForestClassifier(2, max_depth=3, random_state=0),
        "regressor": ensemble.GradientBoostingRegressor(n_estimators=2, random_state=0),
        "logit": pipeline.make_pipeline(
            preprocessing.StandardScaler(), linear_model.LogisticRegression()
        ),
    }[kind].fit(NUMBERS.to_numpy(), Y)
    with warnings.catch_warnings(action="ignore"):
        return to_onnx(model, NUMBERS[:1].to_numpy(), name=kind).SerializeToString()


def by_lightgbm(inputs, y):
    import lightgbm

    data = lightgbm.Dataset(inputs.astype({"job": "category"}), y)
    settings = {"objective": "binary", "min_data_in_leaf": 5, "verbose": -1, "n_jobs": 1}
    return lightgbm.train(settings, data, 3).model_to_string().encode()


def by_catboost(inputs, y, form="json"):
    import catboost

    model = catboost.CatBoostClassifier(
        3, depth=3, cat_features=["job"], thread_count=1, verbose=0, allow_writing_files=False
    )
    with tempfile.TemporaryDirectory() as folder:
        model.fit(inputs.fillna({"job": "nan"}), y).save_model(path := f"{folder}/model", form)
        return Path(path).read_bytes()


MODELS = {
    "lightgbm": lambda: by_lightgbm(X, Y),
    "catboost json": lambda: by_catboost(X, Y),
    "catboost cbm": lambda: by_catboost(X, Y, "cbm"),
    "xgboost json": lambda: boosted("json"),
    "xgboost ubj": lambda: boosted("ubj"),
    "dart": lambda: boosted("json", booster="dart"),
    "gblinear": lambda: boosted("json", booster="gblinear"),
    "onnx forest": lambda: _onnx("forest"),
    "onnx regressor": lambda: _onnx("regressor"),
    "onnx logit": lambda: _onnx("logit"),
    "coefficients": lambda: (
        b"term,coefficient,fill\nIntercept,-1,\nlog(debt),0.5,2\njob = self,1,\n"
    ),
}
STUDIES = {
    f"study {n}": (Path(__file__).parents[1] / f"archive/version_{n}.xper").read_bytes
    for n in (1, 2)
}


@cache
def sample(name):
    return (TABLES | MODELS | STUDIES)[name]()


def use(name, content):
    """How many rows were read or scored."""
    if name in TABLES:
        return len(read_table(io.BytesIO(content)))
    if name in STUDIES:
        return len(open_study(content).book.X)
    model = read_model("model", content, Matcher(X, list(NUMBERS)))
    predictions = model.predict(X)
    # Our own kernels walk the trees too.
    structure_of(model, X)
    return len(predictions)
