"""A report under settings that are not the model's own."""

import pandas as pd
import pytest
from sklearn.metrics import recall_score, roc_auc_score

from tests.books import messy, trained
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.report.documents import report
from xper_core.study.settings import Payoffs, Settings
from xper_core.study.study import Study
from xper_core.topics.common.tables import Table

CUTOFF, GAIN, LOSS = 0.6, 2, 7


@pytest.fixture(scope="module")
def study():
    X, y = messy(400)
    table = X.assign(bad=y).reset_index(drop=True)
    repeated = pd.concat([table, table.head(7)], ignore_index=True)
    roles = Roles("bad", ("1",), ("income", "debt"), attributes=("owner",), drop_duplicates=True)
    study = Study(open_book(Source("loans", repeated), roles))
    return trained(study, {"logit": {}, "probit": {}})


@pytest.fixture(scope="module")
def document(study):
    scope = study.scope(Settings("Logit", CUTOFF, Payoffs(GAIN, LOSS)))
    return report(study.cache, scope, ("data", "models", "validation"))


def judged(study, model="Logit"):
    """The test rows, with their PDs and decisions."""
    X = study.book.test.X
    pds = study.models[model].model.predict(X)
    return study.book.source.table.loc[X.index].assign(pd=pds, approved=pds <= CUTOFF)


def blocks(document, kind):
    return [b for section in document.sections for b in section.blocks if isinstance(b, kind)]


def table(document, title):
    return next(block.frame for block in blocks(document, Table) if block.title == title)


def test_the_first_page_judges_the_test_rows_at_the_chosen_cut_off(study, document):
    rows, cards = judged(study), {card.name: card.value for card in document.cards}
    assert cards["Test AUC"] == f"{roc_auc_score(rows.bad, rows.pd):.3f}"
    assert cards["Defaults caught"] == f"{recall_score(rows.bad, ~rows.approved):.0%}"
    assert cards["Approved"] == f"{rows.approved.mean():.0%}"


@pytest.mark.parametrize("model", ["Logit", "Probit"])
def test_every_model_is_scored_under_the_chosen_policy(study, document, model):
    rows, scores = judged(study, model), table(document, "Test scores").set_index("Score")[model]
    profit = (rows.approved * (GAIN * (1 - rows.bad) - LOSS * rows.bad)).mean()
    assert scores["Approval rate"] == pytest.approx(rows.approved.mean())
    assert scores.filter(like="Profit").item() == pytest.approx(profit)


def test_fairness_is_judged_at_the_chosen_cut_off(study, document):
    rates = judged(study).groupby("owner").approved.mean()
    shown = table(document, "Fairness by owner").set_index("Group")["Approval rate"]
    assert all(shown[str(group)].startswith(f"{rate:.0%}") for group, rate in rates.items())


def test_the_fairness_check_quotes_the_ratio_at_the_chosen_cut_off():
    X, y = messy(400)
    table_of_loans = X.assign(bad=y, earner=X.income > X.income.median()).reset_index(drop=True)
    roles = Roles("bad", ("1",), ("income", "debt"), attributes=("earner",))
    study = Study(open_book(Source("loans", table_of_loans), roles))
    study = trained(study, {"logit": {}})
    document = report(study.cache, study.scope(Settings("Logit", CUTOFF)), ("validation",))
    rates = judged(study).groupby("earner").approved.mean()
    findings = " ".join(table(document, "Checks")["Finding"])
    assert f"{rates.min() / rates.max():.2f} times" in findings


def test_the_report_says_what_was_done_to_the_table(study, document):
    said, repeats = " ".join(blocks(document, str)), 407 - len(study.book.X)
    assert repeats >= 7
    assert f"{repeats} repeated rows were left out" in said
    assert "Not used as features" in said


def test_the_record_holds_the_chosen_policy(document):
    record = table(document, "What is needed to repeat this").set_index("Item")["Value"]
    assert record["Cut-off"].endswith(f" {CUTOFF}")
    assert record["Gain and loss"] == f"{GAIN} and {LOSS}"
