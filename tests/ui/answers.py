"""What each page must answer, worked out by scikit-learn, pandas and the public functions.

A check takes the running page and its study, which has no weights and the usual settings.
"""

import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.special import expit, logit
from sklearn.metrics import mean_absolute_error, r2_score, roc_auc_score

import xper_core as xper
from tests.ui.pages import words
from xper_core.topics.registry import SECTIONS


def plain(markdown):
    return markdown.replace("\\", "").replace("\u2060", "")


def headlines(app):
    return [plain(block.value[5:]) for block in app.markdown if block.value.startswith("#### ")]


def headline(app):
    assert headlines(app), "a page opens on its answer"
    return headlines(app)[0]


def cards(app):
    return {plain(card.label): plain(card.value) for card in app.metric}


def table_with(app, column):
    return next(table.value for table in app.dataframe if column in table.value)


def says(text, *parts):
    """The text holds the parts in this order, and none as a piece of another number."""
    whole = (rf"(?<![\d.-]){re.escape(str(part))}(?!\.?\d)" for part in parts)
    assert re.search(".*".join(whole), text), f"{parts} are not in: {text}"


def level(study, value):
    return f"{value:.4g}" if study.book.continuous else f"{value:.1%}"


def chosen(study):
    """The model on show, the test rows' features and outcomes, and its predictions for them."""
    fit, test = study.scope().fit, study.book.test
    y = study.book.source.table.loc[test.X.index, study.book.roles.target]
    return fit, test.X, y, pd.Series(fit.model.predict(test.X), test.X.index)


def main_score(study, fit, sample):
    score = r2_score if study.book.continuous else roc_auc_score
    return score(sample.y, fit.model.predict(sample.X))


def profit(y, approved):
    return (approved * (1 - y - 5 * y)).mean()


def book_rate(study):
    return level(study, study.book.source.table[study.book.roles.target].mean())


def data(app, study):
    rows, columns = study.book.source.table.shape
    says(headline(app), f"{rows} rows", f"{columns - 1} features", book_rate(study))


def models(app, study):
    fits, test = study.models, study.book.test
    scores = pd.Series({name: main_score(study, fit, test) for name, fit in fits.items()})
    best, rival = scores.sort_values(ascending=False).index
    says(headline(app), best, f"{scores[best]:.3f}", f"{scores[rival]:.3f}", rival)
    pair = table_with(app, "Verdict").iloc[0]
    assert list(pair[:3]) == [best, rival, pytest.approx(scores[best] - scores[rival])]
    assert ("No model is clearly best" in headline(app)) == (pair["Verdict"] != "Clear lead")
    board = table_with(app, "Score").set_index("Score")
    shown = board.loc["R²" if study.book.continuous else "AUC", list(fits)]
    assert shown.to_dict() == pytest.approx(scores.to_dict())


def cutoff(app, study):
    fit, _, y, pds = chosen(study)
    approved = pds <= fit.cutoff
    expected = {"Approved": f"{approved.mean():.1%}", "Profit": f"{profit(y, approved):.3f}"}
    assert cards(app) == expected
    matrix = table_with(app, "Refused")[["Refused", "Approved"]]
    np.testing.assert_allclose(matrix, pd.crosstab(y, approved))


def scorecard(app, study):
    if "Scorecard" not in study.models:
        says(headline(app), "no scorecard", f"{len(study.book.train.y)} rows")
        return
    card, train = study.models["Scorecard"].model, study.book.train
    # Rows with equal points are in one bin, so the IVs follow from the points and the outcomes.
    points, ivs = card.points_by_feature(train.X), {}
    for name, own in points.items():
        good, bad = pd.crosstab(own, train.y, normalize="columns").to_numpy().T
        ivs[name] = ((good - bad) * np.log(good / bad)).sum()
    ivs = pd.Series(ivs).sort_values(ascending=False)
    first = ivs.index[0]
    says(
        headline(app),
        len(ivs),
        first,
        f"{np.ptp(points[first].round(1)):.1f} points",
    )
    listed = table_with(app, "Trend")
    assert list(listed["Feature"]) == list(ivs.index)
    np.testing.assert_allclose(listed["IV"], ivs)
    bins = table_with(app, "WoE").query("Rows > 0").sort_values("Points")
    seen = pd.Series(train.y, train.X.index).groupby(points[first]).agg(["size", "mean"])
    np.testing.assert_allclose(bins[["Points", "Rows"]], seen.reset_index().iloc[:, :2])
    np.testing.assert_allclose(bins["Default rate"], 100 * seen["mean"])


def overview(app, study):
    fit, _, y, pds = chosen(study)
    score = main_score(study, fit, study.book.test)
    says(headline(app), fit.name, "fit for use")
    if study.book.continuous:
        says(cards(app)["Variation accounted for"], f"{score:.0%}")
        says(cards(app)["Typical error"], f"{mean_absolute_error(y, pds):.4g}")
    else:
        refused = pds > fit.cutoff
        says(cards(app)["Defaults avoided"], f"{y[refused].sum():,.0f} of {y.sum():,.0f}")
        says(cards(app)["Good loans turned away"], f"{(1 - y)[refused].sum():,.0f} of")


def drivers(app, study):
    fit, X, y, pds = chosen(study)
    values = xper.decompose(fit.model, X, y, study.book.metric).values
    score = main_score(study, fit, study.book.test)
    # Knowing nothing is giving each borrower the prediction of anyone at all.
    blind = r2_score(np.repeat(y, len(y)), np.tile(pds, len(y))) if study.book.continuous else 0.5
    share = values.max() / (score - blind)
    says(headline(app), values.idxmax(), f"{share:.0%}", f"{score:.3f}", f"{blind:.3f}")


def borrower(app, study):
    fit, _, y, pds = chosen(study)
    row, highest = pds.idxmax(), level(study, pds.max())
    says(words(app), "A test row")
    says(words(app), "The reasons and their plot compare this borrower with")
    if study.book.continuous:
        says(headline(app), study.book.ids[row], highest)
        says(words(app), "The actual value was", level(study, y[row]))
        return
    outcome = "default" if y[row] else "no default"
    says(headline(app), "refuses", study.book.ids[row], highest, f"{fit.cutoff:.1%}")
    says(words(app), f"The outcome was “{outcome}”.")
    says(words(app), "for the refusal", "typical if approved")
    says(words(app), "What would change it", "compared with those just approved")
    says(words(app), "Can only fall: debt", "Locked: arrears")


def what_if(app, study):
    fit, X, _, pds = chosen(study)
    next(field for field in app.number_input if field.label == "income").set_value(2)
    changed = fit.model.predict(X.loc[[pds.idxmax()]].assign(income=2.0))[0]
    says(headlines(app.run())[1], level(study, changed), level(study, pds.max()))


def effects(app, study):
    fit, X, _, _ = chosen(study)
    curves = {name: xper.accumulated_local_effects(fit.model, X, name, trim=0.01) for name in X}
    strongest = max(curves, key=lambda name: curves[name].strength)
    heights = curves[strongest].observed.set_index("value")["effect"]
    size, *ends = map(float, re.findall(r"-?\d+(?:\.\d+)?", headline(app))[:3])
    first, last = heights.iloc[heights.index.astype(float).get_indexer(ends, "nearest")]
    says(headline(app), "rises" if last > first else "falls", strongest)
    assert ends == sorted(ends)
    factor, rounding = (1, 0.001) if study.book.continuous else (100, 0.05)
    assert size == pytest.approx(factor * abs(last - first), abs=rounding)


def spanning_tree(study):
    fit, X, _, _ = chosen(study)
    tree = xper.similarity_network(xper.shap_values(fit.model, X, scale="margin").values)
    return tree.community, nx.from_pandas_edgelist(tree.edges, edge_attr="distance")


def network(app, study):
    _, _, y, _ = chosen(study)
    community, _ = spanning_tree(study)
    rates = y.groupby(community).mean()
    table = table_with(app, "Stands out").set_index("Community")
    standing = table.index[table["Stands out"] != "not clearly"]
    if standing.empty:
        says(headline(app), len(y), "none", len(rates), level(study, y.mean()))
        return
    higher = table.index[table["Stands out"] == "higher"]
    named = higher[0] if len(higher) else standing[-1]
    size, rate = (community == named - 1).sum(), level(study, rates[named - 1])
    says(headline(app), size, rate, level(study, y.mean()))


def watch_list(app, study):
    _, _, y, _ = chosen(study)
    _, graph = spanning_tree(study)
    near = {row: nx.ego_graph(graph, row, 3, center=False) for row in y.index[y == 0]}
    watched = [row for row, rows in near.items() if y[list(rows)].mean() >= 0.5]
    says(words(app), "neighbours' outcomes add", f"50.0% or more: {len(watched)}", "no evidence")
    assert set(table_with(app, "Bad among them")["Borrower"]) == set(study.book.ids[watched])


def path(app, study):
    _, _, _, pds = chosen(study)
    _, graph = spanning_tree(study)
    rows = nx.shortest_path(graph, pds.idxmin(), pds.idxmax())
    ids = list(study.book.ids[rows])
    lowest, highest = level(study, pds.min()), level(study, pds.max())
    says(words(app), ids[0], lowest, f"{len(rows) - 1} join", ids[-1], highest)
    steps = table_with(app, "Distance from the one before")
    assert list(steps["Borrower"]) == ids
    length = nx.path_weight(graph, rows, "distance")
    assert steps["Distance from the one before"].sum() == pytest.approx(length)


def groups(app, study):
    fit, X, y, _ = chosen(study)
    values = xper.decompose(fit.model, X, y, study.book.metric).individual
    found = xper.find_segments(values, X, y=None if study.book.continuous else y)
    if found.table.empty:
        assert re.search("No segment stands out|too few", headline(app))
    else:
        feature, rule, rows, _ = found.table.iloc[0]
        says(headline(app), feature, rule.removeprefix("is "), f"{rows / len(X):.1%}")
        says(headline(app), found.contrasts[feature].query("differs").index[0])


def reliance_groups(app, study):
    fit, train = study.scope().fit, study.book.train
    sizes = xper.decompose(fit.model, train.X, train.y, study.book.metric).individual.abs()
    labels = xper.find_groups(sizes.div(sizes.sum(axis=1), axis=0)).labels
    rates = pd.Series(train.y).groupby(labels.to_numpy()).mean()
    says(headline(app), f"{labels.nunique()} groups", level(study, rates.max()))
    says(words(app), "no finding")


def separate_models(app, study):
    (fit, X, y, pds), train = chosen(study), study.book.train
    found = xper.compare_group_models(fit.model.kind, train.X, train.y, X, y, **fit.model.settings)
    grouped = roc_auc_score(y, found.pds["xper_groups"])
    says(headline(app), f"{grouped:.3f}", f"{roc_auc_score(y, pds):.3f}")
    says(words(app), "hindsight", f"{roc_auc_score(y, found.pds['hindsight']):.3f}")


def validation(app, study):
    fit, _, y, pds = chosen(study)
    listed = next(block.value for block in app.markdown if "-badge[" in block.value)
    counts = next(
        plain(block.value)
        for block in app.markdown
        if " checks, and " in plain(block.value) or "fails none" in block.value
    )
    says(counts, listed.count("[Pass]"), listed.count("-badge["))
    says(headline(app), fit.name, "fit for use")
    train, test = (main_score(study, fit, sample) for sample in study.book.samples)
    says(plain(listed), f"{train:.3f}", f"{test:.3f}")
    if not study.book.continuous:
        says(plain(listed), f"{pds.mean():.1%}", f"{y.mean():.1%}")
    says(counts, f"{listed.count('[Untested]')} are untested")
    assert listed.count("cannot show a shift") == 2


def selection(app, study):
    fit, train, test = study.scope().fit, study.book.train, study.book.test
    kind, settings = fit.model.kind, fit.model.settings
    found = xper.select_features(kind, train.X, train.y, rule="no_loss", **settings)
    kept, count = [name for name in train.X if name in found.selected], train.X.shape[1]
    score = r2_score if study.book.continuous else roc_auc_score
    if len(kept) < count:
        small = xper.train(kind, train.X[kept], train.y, **settings).predict(test.X)
        scores = main_score(study, fit, test), score(test.y, small)
        says(headline(app), len(kept), count, *(f"{value:.3f}" for value in scores))
    else:
        says(headline(app), "too few" if found.status == "too few rows" else "weakest", count)
    np.testing.assert_allclose(table_with(app, "Loss")["Loss"], found.steps.loss)
    next(box for box in app.selectbox if box.label == "Rule").set_value("paper").run()
    by_paper = xper.select_features(kind, train.X, train.y, **settings).selected
    says(headline(app), "paper's rule", len(by_paper), count)


def robustness(app, study):
    fit, X, _, _ = chosen(study)
    flipped = xper.robustness(fit.model, X, threshold=fit.cutoff).table.set_index("feature").found
    named = sorted((name for name in X if name in headline(app)), key=headline(app).index)
    assert flipped[named[0]] == pytest.approx(flipped.max())
    for name in named:
        says(headline(app), name, f"{flipped[name]:.1%}")
    next(toggle for toggle in app.toggle if "spread" in toggle.label).set_value(True).run()
    says(words(app), "Over 5 searches", named[0], "±")
    assert len(table_with(app, "SD of robustness")) == len(flipped)


def downturn(app, study):
    fit, _, y, pds = chosen(study)
    approved, rate = np.asarray(pds <= fit.cutoff), y.mean()
    target = round(rate + min(rate / 2, (1 - rate) / 4), 3)
    log_odds = logit(np.where(approved, y[approved].mean(), y[~approved].mean()))
    shift = brentq(lambda own: expit(log_odds + own).mean() - target, 0, 10)
    both = y, expit(log_odds + shift)
    rates = [f"{own[rows].mean():.1%}" for rows in (slice(None), approved) for own in both]
    says(headline(app), *rates)
    says(words(app), "a gain and a loss", "not a forecast")


def higher_default_rates(app, study):
    _, X, y, pds = chosen(study)
    rate = next(field for field in app.text_input if "Rates" in field.label).value.split()[-1]
    turned = xper.stress(X, y, default_rate=float(rate) / 100).y
    says(
        headline(app),
        f"{turned.mean():.1%}",
        *(f"{roc_auc_score(own, pds):.3f}" for own in (y, turned)),
    )


def shocks(app, study):
    fit, X, _, pds = chosen(study)
    app.text_input(key="stress shocks").set_value("arrears +100%").run()
    after = fit.model.predict(X.assign(arrears=2 * X.arrears))
    says(headline(app), f"{pds.mean():.1%}", f"{after.mean():.1%}")
    says(headline(app), *(f"{(own <= fit.cutoff).mean():.1%}" for own in (pds, after)))


def monitoring(app, study):
    if not study.periods:
        assert "no later period" in headline(app)
        assert "Add a file of later loans" in words(app)
        return
    fit, later = study.scope().fit, study.periods[-1].rows.table
    now = roc_auc_score(
        later[study.book.roles.target], fit.model.predict(later[fit.model.features])
    )
    then = main_score(study, fit, study.book.test)
    says(headline(app), study.periods[-1].name, f"{then:.3f}", f"{now:.3f}")


def report(app, study):
    says(
        headline(app),
        study.scope().fit.name,
        f"{len(SECTIONS) - ('Scorecard' not in study.models) - (not study.periods)} sections",
    )


# A page's check runs on the view that it opens with.
PAGES = {
    "data": data,
    "models": models,
    "scorecard": scorecard,
    "overview": overview,
    "drivers": drivers,
    "borrower": borrower,
    "effects": effects,
    "network": network,
    "groups": groups,
    "validation": validation,
    "monitoring": monitoring,
    "selection": selection,
    "stress": downturn,
    "report": report,
}
TABS = {
    "models": {"Cut-off": cutoff},
    "borrower": {"What if": what_if},
    "network": {"Who is near bad cases?": watch_list, "What links two borrowers?": path},
    "groups": {
        "Which types of borrower?": reliance_groups,
        "Would separate models help?": separate_models,
    },
    "stress": {
        "Does it still rank?": higher_default_rates,
        "What if a feature moves?": shocks,
        "What flips a decision?": robustness,
    },
}
NEED_CLASSES = {
    scorecard,
    cutoff,
    watch_list,
    separate_models,
    downturn,
    robustness,
    higher_default_rates,
    shocks,
}
