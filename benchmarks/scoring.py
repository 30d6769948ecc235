"""Scoring a file with reasons: the rate, and how close the SHAP values are to exact ones."""

import numpy as np

from benchmarks.common import real, timed, verdict
from xper_core import read_table, shap_values
from xper_core.data.book import open_book
from xper_core.data.guessing import guess_roles
from xper_core.data.source import Source
from xper_core.study.cache import Cache
from xper_core.study.fitting import add_models
from xper_core.study.history import History
from xper_core.study.study import Study
from xper_core.topics.borrower.analysis.borrower import explainer
from xper_core.topics.borrower.analysis.reasons import applicant_explainer, score_applicants
from xper_core.topics.borrower.words.reasons import scored_table

table = read_table(real("hmeq.csv"))
source = Source("hmeq", table)
study = Study(open_book(source, guess_roles(source, "BAD")))
add_models(history := History(study), {"xgboost": {"trees": 200, "depth": 4, "rate": 0.05}})
study = history.current
book, fit = study.book, study.scope().fit
prepared = study.cache.get(applicant_explainer, fit)
prepared.explain(book.X[:1])


def score_file() -> None:
    """From an empty cache, as after opening a saved study."""
    scored_table(book, score_applicants(Cache(book), fit, fit.cutoff, table), fit.cutoff)


rate = len(table) / timed(score_file)[0]
verdict("Applicants a second with reasons, hmeq and XGBoost", rate, least=200)
single, rows = study.cache.get(explainer, fit), book.test.X.index[:10]
one_by_one, _ = timed(
    lambda: [single.explain(book.X.loc[[row]], fit.predictions[row], np.nan) for row in rows]
)
verdict("That rate over the force plot's, one borrower at a time", rate * one_by_one / len(rows))

refused = fit.on(book.test) > fit.cutoff
exact = shap_values(fit.model, book.test.X, method="exact").values[refused][fit.model.features]
found = prepared.explain(book.test.X[refused])
errors = 100 * np.abs(found - exact.to_numpy())
verdict(
    "Refused test rows: mean distance from exact SHAP, percentage points", errors.mean(), most=0.5
)
verdict("Its 95th percentile", np.quantile(errors, 0.95))
verdict("Its largest", errors.max())
same = found.argmax(axis=1) == exact.to_numpy().argmax(axis=1)
verdict("Share with the same largest value", same.mean())
