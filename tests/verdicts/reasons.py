"""A reason is a statement about the model, so the truth is what the model reads."""

import numpy as np
import pandas as pd
from scipy import special

from tests.verdicts.trials import Trial
from xper_core.decomposition.applicants import ApplicantExplainer
from xper_core.importers.python.estimators import as_model
from xper_core.text import Units
from xper_core.topics.borrower.analysis.reasons import Yardstick, chosen_reasons


def cited(seed, slope):
    """Whether x0 is among the reasons of an applicant who is two deviations high on it."""
    random = np.random.default_rng(seed)
    X = pd.DataFrame(random.normal(size=(64, 10))).add_prefix("x")

    def model(rows):
        x = rows.to_numpy()
        return special.expit(slope * x[:, 0] + 0.4 * x[:, 1:].sum(1) + 0.3 * x[:, 1:4].prod(1) - 1)

    applicant = pd.DataFrame([[2, *random.normal(0.2, 1, 9)]], columns=X.columns)
    explainer = ApplicantExplainer(as_model(model, X), X, model(X), np.ones(len(X)))
    shap = explainer.explain(applicant)[0]
    against = Yardstick(np.zeros(10), X.median(), False, len(X), 0.0)
    found = chosen_reasons([shap[None]], applicant, against, Units().negligible, np.array([True]))[
        0
    ]
    return "x0" in [reason.feature for reason in found]


TRIALS = [
    Trial(
        "A feature is a reason for a refusal",
        "An extreme value that the model ignores, among 10 features",
        lambda seed: cited(seed, 0.0),
        "The same value doubles the odds",
        lambda seed: cited(seed, np.log(2) / 2),
    )
]
