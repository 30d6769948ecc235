from tests.books import numeric, study_of
from tests.ui.pages import checked, opened


def test_remarks_reach_the_preview_and_outlast_a_visit_to_another_page():
    X, y = numeric(150, 2)
    app = opened(study_of(X.assign(bad=y), "bad", {"logit": {}}), "report")

    def field(label):
        return next(own for own in (*app.text_input, *app.text_area) if own.label == label)

    field("Title").set_value("Yearly review").run()
    field("Comment under Stress").set_value("Agreed <b>so</b>").run()
    app.switch_page("pages/scorecard.py").run()
    checked(app.switch_page("pages/report.py").run())
    assert field("Comment under Stress").value == "Agreed <b>so</b>"
    app.toggle(key="preview every page").set_value(True).run()
    (preview,) = (frame.proto.srcdoc for frame in checked(app).get("iframe"))
    assert "Yearly review" in preview
    assert "Agreed &amp;lt;b&amp;gt;so" in preview
