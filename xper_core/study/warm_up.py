"""Run every compiled kernel once, on a tiny simulated book."""

from xper_core.data.demos import simulate_car_loans
from xper_core.decomposition.close_up import CloseUp
from xper_core.decomposition.setup import set_up
from xper_core.decomposition.xper import decompose_many
from xper_core.effects.ale import accumulated_local_effects
from xper_core.models.training import train
from xper_core.similarity.medoids import find_groups
from xper_core.similarity.network import similarity_network
from xper_core.similarity.tree_layout import tree_layout


def exercise() -> None:
    loans = simulate_car_loans(200)
    X, y = loans.iloc[:, 1:4], loans["Default"]
    train("forest", X, y, trees=2).predict(X)
    model = train("xgboost", X, y, trees=2)
    decompose_many(model, X, y, ["auc", "brier"], method="sampled")
    CloseUp(set_up(model, X, y, ["prediction", "auc"])[0]).explain(X.iloc[:1], 0.5, 1.0)
    accumulated_local_effects(model, X, "Age")
    tree_layout(similarity_network(X))
    find_groups(X, k=2)
