import plotly.graph_objects as go
import pytest
from plotly.subplots import make_subplots

from xper_core.topics.common.theme import styled


def test_the_theme_is_valid_and_keeps_what_figure_and_caller_set():
    figure = make_subplots(1, 2).update_xaxes(title="Debt", tickfont_color="red")
    styled(figure, "Title", "test", 300, margin_t=95, yaxis3={"overlaying": "y"})
    layout = figure.layout
    assert go.Layout(layout.to_plotly_json()) == layout
    assert (layout.margin.t, layout.margin.b, layout.yaxis3.overlaying) == (95, 50, "y")
    assert (layout.xaxis2.title.text, layout.xaxis2.tickfont.color) == ("Debt", "red")
    layout.xaxis.tickfont.size = 9
    assert figure.to_dict()["layout"]["xaxis2"]["tickfont"]["size"] == 13


def test_a_misspelt_setting_is_refused():
    with pytest.raises(ValueError, match="rnage"):
        styled(go.Figure(), "Title", "test", 300, xaxis={"rnage": [0, 1]})
