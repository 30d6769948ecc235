"""What each candidate for a fairer model gains in approvals, and loses in AUC."""

import plotly.graph_objects as go

from xper_core.data.dictionary import RAW_NAMES, Dictionary
from xper_core.text import percent
from xper_core.topics.common.theme import FAINT, GREY, HELPS, colour, plain, short, styled
from xper_core.topics.validation.words.alternatives import left_out
from xper_core.validation.alternatives import LEAST_GAIN, FairerAlternatives


def candidates_plot(
    result: FairerAlternatives,
    dictionary: Dictionary = RAW_NAMES,
    labels: tuple[str, str] | None = None,
) -> go.Figure:
    """AUC against approval ratio. `labels` are the two groups in the user's words."""
    table = result.table.dropna(subset="auc")
    full, (group, reference) = table.iloc[0], labels or (result.group, result.reference)
    names = table["dropped"].map(
        lambda dropped: f"Without {left_out(dictionary, dropped)}" if dropped else "All features"
    )
    figure = go.Figure()
    if (least := full["ratio"] + LEAST_GAIN) < 1:
        figure.add_scatter(
            x=[least, least, *[max(1.0, table["ratio"].max())] * 2],
            y=[
                full["auc"] - result.max_loss,
                *[table["auc"].max() + 0.002] * 2,
                full["auc"] - result.max_loss,
            ],
            mode="none",
            fill="toself",
            fillcolor=FAINT,
            name="Enough gain, small loss",
            hoverinfo="skip",
        )
    is_full, is_fairer = table["verdict"] == "full model", table["verdict"] == "fairer"
    for name, chosen, marker in (
        ("Does not count", ~is_full & ~is_fairer, {"color": GREY, "symbol": "circle-open"}),
        ("Fairer", is_fairer, {"color": HELPS}),
        ("The model", is_full, {"color": colour(0), "symbol": "diamond"}),
    ):
        points = table[chosen]
        figure.add_scatter(
            x=points["ratio"],
            y=points["auc"],
            mode="markers",
            name=name,
            marker={
                "size": 12,
                "line": {"width": 2 * ("circle-open" in marker.values())},
                **marker,
            },
            text=[plain(line) for line in names[chosen] + ": " + points["verdict"]],
            hovertemplate="%{text}<br>Ratio %{x:.2f}, AUC %{y:.3f}<extra></extra>",
        )
    for row in table.index[table["selected"]]:
        figure.add_annotation(
            x=table.loc[row, "ratio"],
            y=table.loc[row, "auc"],
            text=f"<b>{short(names[row])}</b>",
            xanchor="right",
            ax=-14,
            ay=34,
            arrowcolor=GREY,
            standoff=7,
        )
    return styled(
        figure,
        f"Every candidate, approving {percent(result.approval_rate)}",
        result.description,
        400,
        xaxis={
            "title": f"Approval ratio, {short(group, 24)} to {short(reference, 24)} (1 is equal)"
        },
        yaxis={"title": "AUC"},
        margin={"t": 100},
    )
