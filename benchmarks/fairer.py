"""The search for a fairer model beside fairlearn's `ExponentiatedGradient`. Needs `make peers`.

Both start from a logit, learn on the training rows, and are judged on the test rows. Fairlearn's result
is a randomised classifier, trained with the attribute. It ranks nobody and so has no AUC: the two are
compared by the default rate of those approved, with our models set to approve as many as it does.
"""

import warnings

import numpy as np
import pandas as pd
from fairlearn.reductions import DemographicParity, ErrorRate, ExponentiatedGradient
from sklearn.linear_model import LogisticRegression

from tests.proxies import FEATURES, loans
from xper_core import fairer_alternatives, train
from xper_core.arrays import Array
from xper_core.data.demos import mortgages
from xper_core.validation.alternatives import approved_at

APPROVAL_RATE, ALLOWED_GAP = 0.7, 0.02
warnings.simplefilter("ignore")


def fairlearn_approvals(
    X: pd.DataFrame, y: pd.Series, attribute: pd.Series, training: Array, cutoff: float
) -> Array:
    """Each test row's chance of approval. The costs of errors make `cutoff` the best PD to refuse from."""
    matrix = pd.get_dummies(X, drop_first=True).astype(float)
    matrix = matrix.fillna(matrix[training].median())
    matrix = (matrix - matrix[training].mean()) / matrix[training].std()
    peer = ExponentiatedGradient(
        LogisticRegression(max_iter=500),
        DemographicParity(difference_bound=ALLOWED_GAP),
        objective=ErrorRate(costs={"fp": cutoff, "fn": 1 - cutoff}),
    ).fit(matrix[training], y[training], sensitive_features=attribute[training])
    return 1 - sum(
        share * peer.predictors_[number].predict(matrix[~training])
        for number, share in peer.weights_.items()
    )


def compare(
    title: str, X: pd.DataFrame, y: pd.Series, attribute: pd.Series, training: Array
) -> None:
    search = fairer_alternatives("logit", X[training], y[training], attribute[training])
    full = train("logit", X[training], y[training])
    cutoff = float(np.quantile(full.predict(X[training]), APPROVAL_RATE))
    theirs = fairlearn_approvals(X, y, attribute, training, cutoff)
    models = {"all features": full}
    if search.dropped:
        kept = X[training].drop(columns=search.dropped)
        models[f"without {', '.join(search.dropped)}"] = train("logit", kept, y[training])
    approvals = {
        name: approved_at(model.predict(X[~training]), np.ones(len(theirs)), theirs.mean())
        for name, model in models.items()
    }
    by_chance = np.mean((theirs > 1e-6) & (theirs < 1 - 1e-6))
    print(f"{title}: {search.status}. {len(theirs):,} test rows, {theirs.mean():.1%} approved")
    for name, approved in {**approvals, f"fairlearn, {by_chance:.1%} by lot": theirs}.items():
        rates = pd.Series(approved).groupby(attribute[~training].to_numpy()).mean()
        ratio = rates[search.group] / rates[search.reference]
        bad = np.average(y[~training], weights=approved)
        print(
            f"  {name:28}{search.group} to {search.reference}: {ratio:.2f}, bad among approved: {bad:.2%}",
            flush=True,
        )


table = loans(rows=8000)
compare("Simulated proxy", table[FEATURES], table.BAD, table.group, table.index < 4000)
book = mortgages()
compare("Boston", book.X, book.y, book.source.table["Race"], (book.part == "training").to_numpy())
