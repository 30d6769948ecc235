from tests.books import trained
from tests.periods import dated_study, loans, with_table
from tests.ui import answers
from tests.ui.pages import checked, opened, study_in, words
from xper_core.data.demos import car_loans
from xper_core.study.study import Study
from xper_core.topics.change.analysis import judge_change
from xper_core.topics.monitoring.analysis.checks import review
from xper_core.topics.monitoring.analysis.evidence import change_in
from xper_core.topics.monitoring.section import answer
from xper_ui.sessions import SESSIONS
from xper_ui.store import Store
from xper_ui.workspace import Workspace


def click(app, label):
    return checked(next(own for own in app.button if own.label == label).click().run())


def test_the_book_is_cut_and_a_guest_removes_periods_only_from_a_copy():
    study = dated_study()
    app = click(opened(study, "monitoring"), "Cut into periods")
    assert [period.name for period in study_in(app).periods] == ["2021 Q3", "2021 Q4"]
    assert f"{len(study.book.train.y)} training rows are in no period" in words(app)
    shared = app.session_state["tab"].key
    SESSIONS.get(shared).owner = "someone else"
    app = click(app, "Remove all periods")
    assert (len(SESSIONS.get(shared).study.periods), study_in(app).periods) == (2, ())


def test_the_store_saves_a_new_period(tmp_path):
    store, space = Store(tmp_path, 1), Workspace.of(dated_study(), "owner")
    store.save(space)
    space.history.change(lambda study: with_table(study, loans(50)))
    store.save(space)
    assert [period.size for period in store.load(space.key).study.periods] == [50]


def test_one_click_shows_the_demos_later_year_and_finds_what_was_planted():
    study = Study(car_loans())
    study = trained(study, {"xgboost": {"trees": 30, "rate": 0.25}})
    app = click(opened(study, "monitoring"), "Show a simulated later year")
    study = study_in(app)
    scope, (period,) = study.scope(), study.periods
    found, said = study.cache.get(review, scope, period), study.cache.get(answer, scope, period)
    assert "simulated" in period.name
    assert said.features == ("Job tenure", "Credit event")
    assert "through Job tenure. The evidence points to rebuilding." in answers.headline(app)
    assert {check.status for check in found.data} == {"pass"}
    verdict = judge_change(change_in(study.cache, scope, period, "auc"))
    assert (verdict.relationship_features, verdict.mix_features) == (
        ("Job tenure",),
        ("Credit event",),
    )
    assert list(found.feature_moves.index[found.feature_moves["moved"]]) == ["Credit event"]
    assert found.recommendation.action == "rebuild"


def test_of_several_uploads_the_bad_ones_change_nothing():
    study, table = dated_study(), loans(50).drop(columns="status")
    tables = {"a.csv": table, "again.csv": table, "bad.csv": table.drop(columns="debt")}
    files = [(name, own.to_csv(index=False).encode(), "text/csv") for name, own in tables.items()]
    app = opened(study, "monitoring").file_uploader[0].set_value(files).run()
    assert not app.exception
    assert [period.rows.name for period in study_in(app).periods] == ["a.csv"]
    assert ["same rows" in error.value for error in app.error] == [True, False]


def uploaded(app, **contents):
    files = [(f"{name}.csv", text.encode(), "text/csv") for name, text in contents.items()]
    return app.file_uploader[0].set_value(files).run()


def undated(seed):
    return loans(40, seed).drop(columns=["status", "signed"]).to_csv(index=False)


def test_the_order_of_undated_periods_is_in_doubt_until_the_user_sets_it():
    def order():
        return [period.name for period in study_in(app).periods]

    app = checked(uploaded(opened(dated_study(), "monitoring"), b=undated(1), a=undated(2)))
    assert order() == ["b.csv", "a.csv"]
    assert "how they were uploaded" in words(app)
    click(app, "Earlier")
    assert order() == ["a.csv", "b.csv"]
    assert "how they were uploaded" not in words(app)
    checked(uploaded(app, c=undated(3)))
    assert order() == ["a.csv", "b.csv", "c.csv"]
    assert "how they were uploaded" in words(app)
    assert "how they were uploaded" not in words(click(app, "This order is right"))


def test_a_file_is_read_again_whether_it_was_refused_or_added():
    app = uploaded(opened(dated_study(), "monitoring"), a="income;debt;job\n1;31.662;clerk\n")
    assert "decimal mark" in app.error[0].value
    for mark, debt in ((",", 31662), (".", 31.662)):
        next(box for box in app.selectbox if box.label == "Decimal mark").set_value(mark)
        (period,) = study_in(click(app, "Read again")).periods
        assert period.rows.table.debt.tolist() == [debt]


def test_another_scale_is_said_once():
    table = loans(200).drop(columns="status").assign(debt=lambda rows: 1000 * rows.debt)
    app = checked(opened(with_table(dated_study(), table), "monitoring"))
    assert words(app).count("seems to be on another scale") == 1
