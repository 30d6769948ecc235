"""The report on paper."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from tests.books import numeric, study_of
from xper_core.report.documents import Section, report, with_remarks
from xper_core.report.html import to_html
from xper_core.study.remarks import Remarks
from xper_core.topics.common.tables import Table

# A4 less the margins, the narrower of the two papers.
PAPER_PIXELS = 695


def sheets(page, paper):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper)))


def test_a_full_first_page_takes_one_sheet_and_nothing_is_cut(new_tab, tmp_path):
    X, y = numeric(150, 2)
    study = study_of(X.add_prefix("a long name " * 5).assign(bad=y), "bad", {"logit": {}})
    wide = pd.DataFrame(np.full((3, 25), 1234.5)).add_prefix("Unbroken_heading_")
    # Two of these do not fit one sheet, so three take three sheets unless one is parted.
    tall = Table("Tall", pd.DataFrame({"Row": range(25)}))
    tables = Section("Tables", [Table("Wide", wide), tall, tall, tall])
    document = replace(report(study.cache, study.scope(), ()), sections=[tables])
    remarks = Remarks("A long title " * 9, "An author " * 12, (("overview", "A line\n" * 15),))
    (tmp_path / "report.html").write_bytes(to_html(with_remarks(document, remarks)))
    new_tab.set_viewport_size({"width": PAPER_PIXELS, "height": 900})
    new_tab.emulate_media(media="print")
    new_tab.goto((tmp_path / "report.html").as_uri())
    new_tab.locator("body[data-drawn]").wait_for()
    edges = new_tab.locator("table, .plot .main-svg").evaluate_all(
        "all => all.map(own => own.getBoundingClientRect().right)"
    )
    assert len(edges) > 5
    assert max(edges) <= PAPER_PIXELS
    assert [sheets(new_tab, paper) for paper in ("A4", "Letter")] == [1 + 3, 1 + 3]

    # The preview is narrower than the paper in a window of 1,280 pixels.
    new_tab.emulate_media(media="screen")
    new_tab.set_viewport_size({"width": 560, "height": 900})
    new_tab.wait_for_function("() => document.documentElement.scrollWidth <= 560", timeout=10_000)
    assert new_tab.locator("body").bounding_box()["width"] > 500
