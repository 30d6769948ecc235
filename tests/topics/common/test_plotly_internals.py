import ast
import base64
import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
import pytest
from plotly.subplots import make_subplots

import xper_core
from xper_core.report.documents import Document, Section
from xper_core.report.html import to_html
from xper_core.topics.common import plotly_internals
from xper_core.topics.common.plotly_internals import as_json_data, bundled_script, set_layout

PUBLIC_MODULES = {"plotly.graph_objects", "plotly.subplots"}
# Ways to turn a figure into text, some of which link to a CDN.
SERIALISERS = {"to_plotly_json", "to_json", "to_html", "write_html", "to_image", "write_image"}


def test_set_layout_gives_the_figure_that_update_layout_would():
    theme = {"height": 300, "margin": {"l": 1, "t": 2}, "xaxis2": {"tickfont": {"size": 13}}}
    layout = {"margin_t": 9, "xaxis": {"title": "Age"}, "yaxis3": {"overlaying": "y"}}
    quick, usual = (make_subplots(1, 2).add_bar(y=[1, 2]) for _ in range(2))
    set_layout(quick, theme, layout)
    usual.update_layout(theme).update_layout(**layout)
    assert quick.to_dict() == usual.to_dict()
    assert (quick.layout.margin.l, quick.layout.margin.t) == (1, 9)
    assert quick.layout.yaxis3.overlaying == "y"


def test_set_layout_refuses_a_misspelt_setting():
    with pytest.raises(ValueError, match="hieght"):
        set_layout(go.Figure(), {}, {"hieght": 300})


def test_json_data_holds_the_numbers_of_an_array_in_a_form_that_plotly_js_reads():
    chart = as_json_data(go.Figure(go.Bar(y=np.array([0.5, 2.25])), {"height": 300}))
    heights = chart["data"][0]["y"]
    assert np.frombuffer(base64.b64decode(heights["bdata"]), heights["dtype"]).tolist() == [
        0.5,
        2.25,
    ]
    assert chart["layout"]["height"] == 300


def test_the_bundled_script_is_the_whole_library_and_cannot_end_its_element():
    script = bundled_script()
    assert re.search(r"plotly\.js v\d", script[:200])
    assert len(script) > 1_000_000 and "newPlot" in script
    assert "</script" not in script.lower()


def test_a_report_embeds_the_script_and_may_load_nothing():
    chart = go.Figure(go.Bar(y=[1, 2]), {"height": 300})
    html = to_html(Document("Title", "", "", [], [Section("", [chart])], [])).decode()
    assert f"<script>{bundled_script()}</script>" in html
    elements, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: elements.append(dict(attributes))
    parser.feed(html)
    assert not [element for element in elements if element.keys() & {"src", "href", "srcset"}]
    (policy,) = (e["content"] for e in elements if e.get("http-equiv") == "Content-Security-Policy")
    sources = {name: set(allowed) for name, *allowed in map(str.split, policy.split(";"))}
    assert sources["default-src"] == {"'none'"}
    assert set().union(*sources.values()) <= {"'none'", "'unsafe-inline'", "data:", "blob:"}


def internals_in(source):
    """What a module that imports Plotly uses beyond its interface for drawing."""
    nodes = list(ast.walk(ast.parse(source)))
    imported = {node.module or "" for node in nodes if isinstance(node, ast.ImportFrom)}
    imported |= {alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names}
    modules = {name for name in imported if re.match("_?plotly", name)}
    if not modules:
        return set()
    names = {node.arg for node in nodes if isinstance(node, ast.keyword) and node.arg}
    names |= {
        node.attr
        for node in nodes
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self"
    }
    private = {name for name in names if re.match("_[a-z]", name)} - {"_replace", "_asdict"}
    return (modules - PUBLIC_MODULES) | private | (names & SERIALISERS)


def test_no_other_module_uses_plotlys_internals():
    uses = {
        path: internals
        for path in Path(xper_core.__file__).parent.rglob("*.py")
        if "plotly" in (source := path.read_text("utf-8")) and (internals := internals_in(source))
    }
    expected = {"plotly.offline", "_layout", "to_json", "to_plotly_json"}
    assert uses == {Path(plotly_internals.__file__): expected}
