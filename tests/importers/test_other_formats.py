"""A model file that is not read gets a refusal that names its format."""

import bz2
import gzip
import io
import lzma
import pickle
import struct
import tarfile

import joblib
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

from tests.data.test_reading import zipped
from tests.importers.own_files import read
from xper_core import InputError

X = pd.DataFrame({"x": [0.0, 1.0]})
PMML = '<?xml version="1.0"?>\n<!-- made by SAS -->\n<PMML version="4.4"><Header/></PMML>'
RDS = b"X\n\x00\x00\x00\x03\x00\x04\x03\x01"
OLD_XGBOOST = bytes(136) + b"".join(
    struct.pack("<Q", len(word)) + word for word in (b"binary:logistic", b"gbtree")
)


def by_joblib(method):
    joblib.dump(LogisticRegression(), buffer := io.BytesIO(), (method, 3))
    return buffer.getvalue()


def tarred():
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("xgboost-model"), io.BytesIO())
    return buffer.getvalue()


def test_pickles_under_any_name():
    objects = LogisticRegression(), {"model": 1}, [1], (LogisticRegression(), 2)
    contents = [pickle.dumps(own, protocol) for own in objects for protocol in range(6)]
    contents += [by_joblib(method) for method in ("zlib", "gzip", "bz2", "lzma", "xz")]
    for content in (*contents, zipped(model=contents[4])):
        with pytest.raises(InputError, match="pickle or joblib"):
            read(content, X, "model.sav")


def test_each_format_is_named():
    cases = {
        "PMML": [PMML.encode(), PMML.encode("utf-16"), gzip.compress(PMML.encode())],
        "a kind of file": [zipped(**{"model.ini": b"[info]"}), zipped(**{"a/data.pkl": b""})],
        "an R object": [RDS, gzip.compress(RDS), bz2.compress(RDS), lzma.compress(b"RDX3\n" + RDS)],
        "old binary": [OLD_XGBOOST, b"binf" + OLD_XGBOOST, b"{" + OLD_XGBOOST[1:]],
        "dump of XGBoost": [b"booster[0]:\n0:[x<1] yes=1,no=2", b'[\n  { "nodeid": 0, "depth": 0'],
        "LightGBM's dump": [b'{"name": "tree", "version": "v4", "num_tree_per_iteration": 1}'],
        "Keras": [b"\x89HDF\r\n\x1a\n"],
        "tar": [tarred()],
        "compressed model": [gzip.compress(b'{"learner": {}}'), zipped(model=b"tree\nversion=v4")],
    }
    for what, contents in cases.items():
        for content in contents:
            with pytest.raises(InputError, match=f"This is .*{what}.*not read here"):
                read(content, X, "model.bin")


@pytest.mark.parametrize("packed", [bytes, gzip.compress])
def test_a_table_of_coefficients_is_none_of_them(packed):
    assert read(packed(b"coefficient,term\n1,Intercept\n2,x\n"), X).features == ["x"]
