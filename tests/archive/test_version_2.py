from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.archive.example import saved_arguments
from tests.archive.helpers import stamps
from xper_core.archive.files import open_study
from xper_core.data.roles import Roles
from xper_core.data.splits import Split
from xper_core.models.scorecard.scaling import Scaling
from xper_core.study.settings import Matchup, Payoffs, Settings, XperOptions
from xper_core.topics.registry import SAVED
from xper_core.validation.master_scale import MasterScale

pytestmark = pytest.mark.usefixtures("released_metrics")


def test_version_2_opens_whole():
    study = open_study(Path(__file__).with_name("version_2.xper").read_bytes())
    book, source = study.book, study.book.source
    assert (source.name, source.notes, source.about, source.digest, source.words.bads) == (
        "Loans (simulated)",
        ("A note.",),
        "Simulated.",
        "0123abcd",
        "late loans",
    )
    assert book.roles == Roles(
        target="status",
        bad=("late",),
        features=("income", "arrears", "job", "debt"),
        id="loan",
        attributes=("région",),
        can_change=(("debt", "no"), ("job", "either")),
        weight="weight",
        excluded=("open",),
        date="signed",
        codes=("arrears",),
        missing_codes=(("debt", -999.0),),
        drop_duplicates=True,
    )
    assert book.split == Split("group", 0.35, "signed", ("unused",), 3)
    assert (len(source.table), len(book.X), (book.part == "applicant").sum()) == (482, 480, 10)
    assert book.split_description.startswith(f"{len(book.train.y)} rows train")

    assert len(study.models) == 11
    for fit in study.models.values():
        np.testing.assert_allclose(fit.model.predict(book.X), fit.predictions, atol=1e-6)
    assert len(study.models["Logit, tuned"].trials) > 1
    assert study.models["XGBoost"].model.settings["monotone"] == {"income": -1}

    options = XperOptions("exact", 2.0, (("money", ("income", "debt")),))
    payoffs = Payoffs(2.0, 7.0, "weight", "weight")
    assert study.settings == Settings("XGBoost", 0.35, payoffs, (("XGBoost", options),))

    assert stamps(study) == ["0.2.0"] * 4
    arguments = saved_arguments(study)
    assert all(study.cache.has(SAVED[name].analysis, *own) for name, own in arguments.items())
    saved = study.cache.get(SAVED["xper"].analysis, *arguments["xper"])
    for metric, fresh in SAVED["xper"].analysis(study.cache, *arguments["xper"]).items():
        pd.testing.assert_frame_equal(saved[metric].individual, fresh.individual, atol=1e-6)


def test_version_2_with_every_optional_key_opens_whole():
    study = open_study(Path(__file__).with_name("version_2_every_key.xper").read_bytes())
    book, models = study.book, study.models
    assert book.roles.scores == ("points",)
    assert book.roles.can_change == (("debt", "no"), ("job", "either"))
    assert set(book.source.written["job"]) == {"", " clerk", " nurse", " self"}

    assert len(models) == 19
    for fit in models.values():
        np.testing.assert_allclose(fit.model.predict(book.X), fit.model_predictions, atol=1e-6)
    assert models["points"].stand_in
    card = models["Scorecard"].model
    assert (len(card.edits), card.scaling) == (5, Scaling(500, 20, 40, whole=True))
    imported = models["points.csv"].model.score(book.X)
    np.testing.assert_array_equal(imported, np.where(book.X.income < 0, 510, 560))

    assert study.settings.master_scale == MasterScale(("1", "=B", "Ç"), (0.0007, 0.3, 1.0))
    assert study.settings.matchup == Matchup(("Logit", "XGBoost"), True, False)
    cut, file = study.periods
    assert (cut.name, cut.reference.name, cut.reference.size) == ("Second", "First", 100)
    assert (file.name, file.size) == ("Undated", 482)
