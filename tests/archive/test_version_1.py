import io
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.archive.example import saved_arguments
from tests.archive.helpers import assert_same, manifest_of, stamps
from xper_core.archive.files import open_study, study_bytes
from xper_core.study.cache import Cache
from xper_core.study.settings import Payoffs, Settings, XperOptions
from xper_core.topics.registry import SAVED
from xper_core.version import __version__

VERSION_1 = Path(__file__).with_name("version_1.xper")
RELEASED = sorted((Path(__file__).parents[1] / "release").glob("*.xper"))

pytestmark = pytest.mark.usefixtures("released_metrics")


@pytest.mark.parametrize("path", [VERSION_1, *RELEASED], ids=lambda path: path.name)
def test_the_book_and_models_are_those_that_version_1_stored(path):
    study, manifest = open_study(path.read_bytes()), manifest_of(path.read_bytes())
    book = study.book

    def fields(reference):
        return manifest["records"][reference["record"]]["fields"]

    def stored(node):
        with zipfile.ZipFile(path) as archive:
            table = pd.read_parquet(io.BytesIO(archive.read(node.get("series", node)["table"])))
        return table.squeeze(axis=1).to_numpy()

    old = fields(manifest["book"])
    rebuilt = {"X": book.X, "y": book.y, "part": book.part, "ids": book.ids}
    for key, new in {**rebuilt, "weights": book.weights}.items():
        pd.testing.assert_frame_equal(pd.DataFrame(new.to_numpy()), pd.DataFrame(stored(old[key])))
    assert list(study.models) == [name for name, _ in manifest["fits"]["dict"]]
    for name, reference in manifest["fits"]["dict"]:
        fit, old = study.models[name], fields(reference)
        np.testing.assert_allclose(fit.model.predict(book.X), stored(old["predictions"]), 1e-6)
        assert (fit.cutoff, fit.trials is None) == (old["cutoff"], old["trials"] is None)


def test_settings_and_results_carry_over():
    study = open_study(VERSION_1.read_bytes())
    options = XperOptions(bundles=(("money", ("income", "debt")),))
    payoffs = Payoffs(2.0, 7.0, None, "arrears")
    assert study.settings == Settings("XGBoost", 0.35, payoffs, (("XGBoost", options),))
    assert study.models["XGBoost"].model.settings["monotone"] == {"income": -1}
    assert study.models["Logit"].model.settings["log"] == ("income",)
    assert stamps(study) == ["0.1.0"] * 4
    for name, arguments in saved_arguments(study).items():
        # That release's cross-validation scores lack F1, so they are worked out again.
        assert study.cache.has(SAVED[name].analysis, *arguments) == (name != "cross-validation")
    analysis, arguments = SAVED["xper"].analysis, saved_arguments(study)["xper"]
    saved, fresh = (cache.get(analysis, *arguments) for cache in (study.cache, Cache(study.book)))
    for metric, old in saved.items():
        pd.testing.assert_frame_equal(fresh[metric].individual, old.individual, atol=1e-6)


def test_saving_again_keeps_old_stamps_beside_new_ones():
    study = open_study(VERSION_1.read_bytes())
    study.cache.get(SAVED["xper of a sample"].analysis, study.models["Logit"], "test", 100)
    again = open_study(study_bytes(study))
    assert stamps(again) == ["0.1.0"] * 4 + [__version__]
    assert_same((again.book, again.models), (study.book, study.models))


def test_raising_since_drops_only_that_analysis(monkeypatch):
    monkeypatch.setitem(SAVED, "xper", replace(SAVED["xper"], since="0.1.1"))
    study = open_study(VERSION_1.read_bytes())
    assert not study.cache.has(SAVED["xper"].analysis, *saved_arguments(study)["xper"])
    assert stamps(study) == ["0.1.0"] * 2


def test_results_that_lack_a_newer_metric_are_worked_out_again(released_metrics):
    released_metrics["newer"] = released_metrics["gini"]
    study = open_study(VERSION_1.read_bytes())
    assert not study.cache.has(SAVED["xper"].analysis, *saved_arguments(study)["xper"])
    assert stamps(study) == ["0.1.0"] * 2
