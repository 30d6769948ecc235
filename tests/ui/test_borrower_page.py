from tests.ui.pages import checked, opened, words
from tests.ui.worded import assert_worded, worded_study
from xper_core.report.sheet import borrower_sheet
from xper_core.topics.borrower.analysis.reasons import score_applicants
from xper_core.topics.borrower.analysis.recourse import Limits
from xper_core.topics.borrower.words.reasons import scored_table
from xper_core.topics.common.theme import BLUE, HELPS, HURTS, RED


def test_the_page_speaks_the_users_words():
    said = assert_worded("borrower")
    for phrase in ("Homeowner: ", "Debt: €", r"Time in job \(years\)", "Shoe size"):
        assert phrase in said


def test_sheets_and_scored_reasons_are_worded_and_each_plot_has_its_own_colours():
    study = worded_study()
    book = study.book
    for fit in study.models.values():
        row = fit.predictions.idxmax()
        sheet = borrower_sheet(study.cache, fit, 0.3, row, Limits())
        blocks = [block for section in sheet.front for block in section.blocks]
        tables = [block.frame.to_csv() for block in blocks if hasattr(block, "frame")]
        risk, performance = (block.to_json() for block in blocks if hasattr(block, "layout"))
        said = " ".join([*(block for block in blocks if isinstance(block, str)), *tables])
        assert "zz" not in said + risk + performance
        assert " from €" in said or " years to " in said
        assert RED in risk and HELPS not in risk and HURTS not in risk
        assert HELPS in performance and RED not in performance and BLUE not in performance
    scored = score_applicants(study.cache, fit, 0.3, book.source.table[:40])
    reasons = scored_table(book, scored, 0.3).frame.to_csv()
    assert "Debt is €" in reasons and "zz" not in reasons


def test_an_approval_opens_on_one_chart_and_its_distance_to_the_cut_off():
    study = worded_study()
    fit, app = study.scope().fit, opened(study, "borrower")
    row = fit.predictions.idxmin()
    checked(app.text_input(key="borrower_id").set_value(study.book.ids[row]).run())
    room = 100 * (fit.cutoff - fit.predictions[row])
    assert f"The PD is {room:.1f} percentage points below the cut-off." in words(app)
    assert len(app.get("plotly_chart")) == 1
    checked(app.segmented_control(key="borrower view").set_value("What if").run())
    owner = next(box for box in app.selectbox if box.label == "Homeowner")
    assert sorted(owner.options) == ["no", "yes"]
    other = 1 - study.book.X.zz_own[row]
    changed = fit.model.predict(study.book.X.loc[[row]].assign(zz_own=other))[0]
    checked(owner.set_value(other).run())
    assert f"With these values the PD is {study.book.units.level(changed)}" in words(app)
