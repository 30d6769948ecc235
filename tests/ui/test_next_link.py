"""A link leads through the stops of the tour's path for a manager."""

import re
from pathlib import Path
from urllib.parse import parse_qs

from tests.books import copy_of
from tests.ui.pages import opened
from tests.ui.worded import worded_study
from xper_core.study.settings import Settings
from xper_ui.navigation import NEXT_STOP


def next_links(app):
    return [link.proto for link in app.get("page_link") if "**Next" in link.proto.label]


def test_the_stops_are_those_of_the_tour():
    tour = (Path(__file__).parents[2] / "docs" / "tour.md").read_text(encoding="utf-8")
    path = next(line for line in tour.splitlines() if line.startswith("| A manager"))
    assert re.findall(r"\(#(\w+)\)", path) == [*NEXT_STOP, "report"]


def test_the_link_keeps_the_study_and_settings_and_is_only_on_a_stop():
    study = copy_of(worded_study(), settings=Settings(cutoff=0.3), periods=())
    app = opened(study, "monitoring")
    (link,) = next_links(app)
    kept = parse_qs(link.query_string)
    assert link.page == "report"
    assert (kept["study"], kept["cutoff"]) == ([app.session_state.tab.key], ["0.3"])
    assert not next_links(opened(study, "data"))
