import numpy as np
import pytest

from tests.verdicts.scales import loans
from xper_core.data.scales import scale_changes
from xper_core.data.source import Source

STUDY = loans(np.random.default_rng(0), 600).assign(term=[36, 60] * 300, loan=range(1, 601))
NEW = loans(np.random.default_rng(1), 200).assign(term=[36, 60] * 100, loan=range(90_001, 90_201))


@pytest.mark.parametrize(
    ("name", "factor", "rows", "words"),
    [
        ("debt", 100, 200, "larger, as with percent"),
        ("debt", 0.01, 5, "smaller"),
        ("balance", 1000, 200, "thousands"),
        ("arrears", 100, 200, "larger"),
        ("growth", 0.01, 200, "smaller"),
        ("term", 1 / 12, 200, "12 times smaller, as with months against years"),
        ("age", -365, 200, "the opposite sign; about"),
        ("age", 12, 1, "larger"),
        ("age", -1, 1, "the opposite sign"),
        ("income", 0.001, 1, "smaller"),
        ("income", 100, 1, "larger"),
    ],
)
def test_the_column_is_named(name, factor, rows, words):
    (change,) = scale_changes(STUDY, NEW.assign(**{name: NEW[name] * factor})[:rows])
    assert change.column == name and words in change.note("the study")
    assert rows < 200 or change.factor == pytest.approx(factor, rel=0.35)


def test_ordinary_rows_alone_and_the_most_extreme_few_pass():
    files = [NEW[at : at + 1] for at in range(20)]
    for name in STUDY:
        ordered = STUDY.sort_values(name)
        files += [ordered[:5], ordered[-1:], NEW.nlargest(5, name)]
    assert not any(scale_changes(STUDY, file) for file in files)


@pytest.mark.parametrize(
    "changed",
    [
        {"income": NEW.income * 3},
        {"income": 0},
        {"income": np.nan},
        {"income": "text"},
        {"days": np.where(np.arange(200) < 120, 365243, NEW.days)},
        {"growth": NEW.growth - 3},
    ],
)
def test_other_changes_are_no_change_of_scale(changed):
    assert scale_changes(STUDY, NEW.assign(**changed)) == ()


def test_a_second_test_file_is_compared_with_the_first():
    second = Source("later.csv", NEW.assign(debt=NEW.debt / 100))
    (note,) = Source("first.csv", STUDY).with_test_file(second)[0].notes
    assert note.startswith("later.csv: “debt” seems to be on another scale than in first.csv")
