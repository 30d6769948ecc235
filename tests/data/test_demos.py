import pytest

from xper_core import score, train
from xper_core.data import demos


def test_car_loans_follow_table_a5():
    loans = demos.simulate_car_loans()
    published = {
        "Job tenure": (9.33, 9.98, 5),
        "Age": (45.17, 14.80, 46),
        "Car price": (12935, 6204, 11950),
        "Funding amount": (11461, 6019, 10382),
        "Loan duration": (56.22, 19.38, 60),
        "Monthly payment": (0.1051, 0.0611, 0.0947),
    }
    for name, expected in published.items():
        assert list(loans[name].agg(["mean", "std", "median"])) == pytest.approx(expected, rel=0.06)
    flags = loans[["Downpayment", "Credit event", "Married", "Homeowner", "Default"]].mean()
    assert list(flags) == pytest.approx([0.0897, 0.022, 0.5347, 0.3848, 0.2], abs=3e-4)
    assert (len(loans), len(demos.simulate_car_loans(123))) == (7440, 123)


def test_car_loans_reward_a_non_linear_model():
    book = demos.car_loans()
    logit, boosted = (
        score(book.test.y, train(kind, book.train.X, book.train.y).predict(book.test.X))["auc"]
        for kind in ("logit", "xgboost")
    )
    assert "simulated" in book.source.name
    assert boosted == pytest.approx(0.75, abs=0.015)
    assert boosted > logit + 0.02


def test_mortgages_keep_race_and_sex_from_the_model():
    book = demos.mortgages()
    assert (len(book.X), book.y.sum(), book.roles.target) == (1989, 244, "denied")
    assert book.roles.attributes == ("Race", "Sex")
    assert not {"Race", "Sex"} & set(book.X)


def test_the_car_loans_are_tested_on_their_last_year():
    book = demos.car_loans()
    years = book.source.table["Granted"].dt.year
    assert (years == 2023).equals(book.part == "test") and len(book.test.y) == 2232
    assert book.source.table.drop(columns="Granted").equals(demos.simulate_car_loans())
    assert set(demos.later_car_loans().table["Granted"].dt.year) == {2024}
