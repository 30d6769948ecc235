import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from xper_core import counterfactuals, train
from xper_core.data.changeable import standing
from xper_core.data.dictionary import RAW_NAMES
from xper_core.fragility.links import find_links


def annuity(amount, months):
    return amount * 0.01 / (1 - 1.01**-months)


def loans(rows=600, seed=0):
    """Simulated loans, with the followers first so that the order of columns is no help."""
    random = np.random.default_rng(seed)
    amount = random.uniform(2000, 30_000, rows).round(-2)
    months = random.choice([24, 36, 60], rows)
    income = random.lognormal(10.6, 0.4, rows).round()
    instalment = (annuity(amount, months) * random.lognormal(0, 0.03, rows)).round(2)
    return pd.DataFrame(
        {
            "payment to income": (12 * instalment / income).round(4),
            "instalment": instalment,
            "income": income,
            "amount": amount,
            "term": [f"{count} months" for count in months],
            "age": random.integers(18, 76, rows),
        }
    )


def links_of(X):
    links = find_links(X, [standing(str(name), RAW_NAMES) for name in X])
    return {link.follower: set(link.sources) for link in links}


def burden(rows):
    return expit(-4 + 14 * rows["payment to income"]).to_numpy()


@pytest.mark.parametrize("correlation", [0, 0.9])
@pytest.mark.parametrize("rows", [40, 500])
def test_independent_or_merely_correlated_features_have_no_link(correlation, rows):
    fired = 0
    for seed in range(20):
        random = np.random.default_rng(seed)
        common = np.sqrt(correlation) * random.normal(size=(rows, 1))
        X = pd.DataFrame(np.exp(common + np.sqrt(1 - correlation) * random.normal(size=(rows, 3))))
        X.iloc[0] = 1e4  # One shared outlier gives an R² near 1.
        fired += bool(links_of(X.assign(branch=random.choice(list("abcdefghijkl"), rows))))
    assert fired <= 1


@pytest.mark.parametrize("seed", range(5))
def test_an_annuity_and_a_ratio_are_found_among_gaps_and_other_columns(seed):
    X, random = loans(3000, seed), np.random.default_rng(seed + 9)
    X = X.join(pd.DataFrame(random.lognormal(size=(3000, 30))).add_prefix("x"))
    X = X.mask(random.random(X.shape) < 0.03).assign(band=pd.cut(X.amount, 10).astype(str))
    links = links_of(X)
    assert set(links) == {"instalment", "payment to income"}
    assert links["instalment"] - {"band"} == {"amount", "term"}
    assert links["payment to income"] == {"instalment", "income"}


def test_followers_keep_the_residual_follow_though_locked_and_count_as_no_change():
    X = loans()
    refused = X[(burden(X) > 0.3) & (burden(X) < 0.6)].head(4)
    fixed = ["income", "instalment"]
    advice = counterfactuals(burden, refused, X, threshold=0.2, fixed=fixed, linked=True)

    def residual(rows):
        return (rows.instalment / annuity(rows.amount, rows.term.str[:2].astype(int))).to_numpy()

    rows, changes = advice.rows, advice.changes
    assert rows.index.nunique() == 4 and (burden(rows) <= 0.2).all()
    assert residual(rows) == pytest.approx(residual(X.loc[rows.index]), rel=0.01)
    assert list(rows["payment to income"]) == pytest.approx(
        list(12 * rows.instalment / rows.income), abs=3e-4
    )
    assert set(changes.feature[~changes.follows]) == {"amount", "term"}
    assert f"changes {len(changes) - 2 * len(rows)}>" in repr(advice)
    alone = counterfactuals(burden, refused, X, threshold=0.2, fixed=fixed)
    assert set(alone.changes.feature) == {"payment to income"} and "follows" not in alone.changes
    ranges = {"instalment": (X.instalment.max(), np.inf)}
    bounded = counterfactuals(
        burden, refused, X, threshold=0.2, fixed=fixed, ranges=ranges, linked=advice.links
    )
    assert bounded.rows.empty


@pytest.mark.parametrize("kind", ["logit", "xgboost"])
def test_a_source_may_be_a_column_that_the_model_does_not_read(kind):
    X = loans()
    y = np.random.default_rng(1).random(len(X)) < burden(X)
    model = train(kind, X[["instalment", "income"]], y)
    refused = X[model.predict(X) > 0.5].head(2)
    changes = counterfactuals(model, refused, X, fixed=["income"], linked=True).changes
    assert "amount" in set(changes.feature[~changes.follows]) <= {"amount", "term"}
