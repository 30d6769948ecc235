import gc
import weakref
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from xper_core.data import suspects as module
from xper_core.data.book import open_book
from xper_core.data.checks import check_book
from xper_core.data.demos import simulate_car_loans
from xper_core.data.guessing import guess_roles
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.data.suspects import suspects


@pytest.fixture
def scanned(monkeypatch):
    """The names of the columns that were scanned, once for each scan."""
    names, scan = [], module._suspect

    def counted(column, *others):
        names.append(column.name)
        return scan(column, *others)

    monkeypatch.setattr(module, "_suspect", counted)
    return names


def loans():
    table = simulate_car_loans(400)
    return Source("loans", table.assign(recovered=np.where(table.Default, 5.0, np.nan)))


def kinds(source, roles):
    return {name: suspect.kind for name, suspect in suspects(source, roles).items()}


def test_guessing_and_checking_share_one_scan(scanned):
    source = loans()
    roles = guess_roles(source, "Default")
    first = check_book(open_book(source, roles))
    used = replace(roles, features=(*roles.features, "recovered"), weight="Car price")
    second = check_book(open_book(source, used, Split(seed=1)))
    assert scanned == [name for name in source.table if name != "Default"]
    assert (
        first[-1].message == "“recovered” is left out: it gives the outcome away by being missing."
    )
    assert second[0].message == "“recovered” gives the outcome away by being missing."


def test_another_outcome_or_table_is_scanned_afresh():
    source = loans()
    roles = guess_roles(source, "Default")
    assert kinds(source, roles) == {"Loan": "id", "recovered": "leak"}
    assert kinds(source, replace(roles, target="Married")) == {"Loan": "id"}
    assert kinds(source, replace(roles, bad=())) == {"Loan": "id"}
    other = replace(source, table=source.table.assign(recovered=1))
    assert kinds(other, roles) == {"Loan": "id", "recovered": "constant"}


def test_only_a_column_whose_values_change_is_scanned_again(scanned):
    table = simulate_car_loans(400).assign(branch=np.arange(400) % 150)
    source = Source("loans", table.assign(Age=table.Age.mask(table.Default == 1, 45.5)))
    roles = guess_roles(source, "Default")
    assert kinds(source, roles) == {"Loan": "id"}
    scanned.clear()
    recoded = replace(roles, codes=("branch",), missing_codes=(("Age", 45.5),))
    assert kinds(source, recoded) == {"Loan": "id", "Age": "leak", "branch": "levels"}
    assert scanned == ["Age", "branch"]


def test_dropping_repeated_rows_changes_the_verdict():
    table = simulate_car_loans(400)
    source = Source("loans", pd.concat([table, table[:4]], ignore_index=True))
    roles = guess_roles(source, "Default")
    assert kinds(source, roles) == {"Loan": "text"}
    assert kinds(source, replace(roles, drop_duplicates=True)) == {"Loan": "id"}


def test_the_verdicts_do_not_keep_a_table_alive():
    source = loans()
    guess_roles(source)
    alive = weakref.ref(source)
    del source
    gc.collect()
    assert alive() is None
