from pathlib import Path

import numpy as np

from xper_core.archive.files import open_study
from xper_core.study.changes import Difference


def test_version_3_opens_whole():
    study = open_study(Path(__file__).with_name("version_3.xper").read_bytes())
    book = study.book
    assert (len(study.models), study.dormant) == (19, ())
    for fit in study.models.values():
        np.testing.assert_allclose(fit.model.predict(book.X), fit.model_predictions, atol=1e-6)
    assert (book.roles.attributes, book.roles.chosen) == (("région", "job"), {"job"})
    assert study.settings.bundles == (("all", ("income", "job")),)
    assert study.changes[-1].differences == (
        Difference("role", ("job",), ("feature", "attribute")),
    )
    assert (book.source.reading.decimal, book.source.reading.chosen.types) == (
        ",",
        {"loan": "text"},
    )
    assert [period.is_placed for period in study.periods] == [False, True]
