import re
from itertools import combinations

from playwright.sync_api import expect

from tests.books import numeric, study_of
from tests.browser.driver import choose, click_point, leave_out, press, settle, upload, visit
from tests.browser.studies import keep_only, stored
from xper_core.data.demos import simulate_car_loans


def test_from_a_file_to_a_force_plot(page, address, tmp_path):
    loans = simulate_car_loans(300)
    loans.to_excel(tmp_path / "loans.xlsx", index=False)
    page.goto(address)
    upload(page, tmp_path / "loans.xlsx")
    expect(page.get_by_text("300 rows and 10 features")).to_be_visible()
    leave_out(page, "Married")
    visit(page, "Models")
    visit(page, "Data")
    expect(page.get_by_text("300 rows and 9 features")).to_be_visible()
    press(page, "Use this table")
    keep_only(page, "Logit", "XGBoost")
    press(page, "Train")
    expect(page.get_by_text("a test AUC of")).to_be_visible()
    choose(page, "Model", "Logit")

    visit(page, "Performance drivers")
    expect(page.get_by_text("0.500 for a coin toss")).to_be_visible()
    row = click_point(page, page.locator(".js-plotly-plot").nth(1))
    expect(page.get_by_text(f"borrower {loans.Loan[row]}: a PD of")).to_be_visible()
    settle(page)
    assert f"borrower={loans.Loan[row]}" in page.url
    expect(page.get_by_role("combobox", name="Model").first).to_have_value("Logit")
    shown = page.get_by_role("heading", level=4).first.inner_text().split("a PD of ")[1].split()[0]
    expect(page.locator(".js-plotly-plot").first).to_contain_text(f"PD {shown}")

    visit(page, "Data")
    for content, message in (
        ("", "The file is empty"),
        ("x,bad\n1,0\n2,0\n", "only one outcome class"),
        ("x,bad\n" + "1,0\n1,1\n" * 9, "No usable feature"),
    ):
        (tmp_path / f"{message}.csv").write_text(content, "utf-8")
        upload(page, tmp_path / f"{message}.csv")
        expect(page.get_by_text(message)).to_be_visible()
    visit(page, "Borrower")
    expect(page.get_by_text(f"borrower {loans.Loan[row]}: a PD of")).to_be_visible()


def test_force_plot_labels_never_overlap(page, address, store):
    X, y = numeric(300, 23)
    X.columns = [f"Mean outstanding <b>amount</b> $ in $ {n:02d}" for n in range(23)]
    study = study_of(X.assign(bad=y), "bad", {"logit": {}})
    page.goto(f"{address}/borrower?study={stored(study, store)}")
    expect(page.get_by_role("heading", level=1)).to_be_visible()
    settle(page)
    page.set_viewport_size({"width": 820, "height": 900})
    page.get_by_role("button", name="More").click()
    page.get_by_role("menuitem", name="Part in performance").click()
    settle(page)
    for shortlist in ("Nearest the cut-off", "Approved, outcome “default”", "Riskiest"):
        choose(page, "Or pick from", shortlist)
        for plot in page.locator(".js-plotly-plot").all()[:2]:
            expect(plot).to_contain_text("<b>amount</b> $ in $")
            frame = plot.bounding_box()
            boxes = [label.bounding_box() for label in plot.locator(".annotation-text").all()]
            assert len(boxes) > 3
            for box in boxes:
                assert frame["x"] <= box["x"] <= frame["x"] + frame["width"] - box["width"]
            for a, b in combinations(boxes, 2):
                assert any(
                    a[at] + a[size] <= b[at] + 1 or b[at] + b[size] <= a[at] + 1
                    for at, size in (("x", "width"), ("y", "height"))
                )


def test_the_networks_lasso_profiles_and_a_click_opens(page, address, store):
    loans = simulate_car_loans(400).iloc[:, [0, 1, 2, 3, 4, -1]]
    study = study_of(loans, "Default", {"xgboost": {"trees": 10}})
    page.goto(f"{address}/network?study={stored(study, store)}")
    expect(page.get_by_role("heading", level=1)).to_be_visible()
    settle(page)
    tree = page.locator(".js-plotly-plot").first
    row = click_point(page, tree)
    expect(page.get_by_text(f"borrower {loans.Loan[row]}: a PD of")).to_be_visible()
    settle(page)

    visit(page, "Network")
    tree.locator('[data-val="lasso"]').click()
    # Streamlit draws the chart anew for another tool, and a drag during that is lost.
    expect(tree.locator('[data-val="lasso"]')).to_have_class(re.compile("active"))
    page.wait_for_timeout(1000)
    settle(page)
    box = tree.bounding_box()
    corners = [
        (box["x"] + x * box["width"], box["y"] + y)
        for x, y in ((0.2, 120), (0.8, 120), (0.8, 400), (0.2, 400))
    ]
    page.mouse.move(*corners[0])
    page.mouse.down()
    for corner in corners[1:]:
        page.mouse.move(*corner, steps=4)
    # Plotly works out the selection at intervals, and a slow browser can be behind.
    page.wait_for_timeout(500)
    page.mouse.up()
    expect(page.get_by_text("selected borrowers have a default rate of")).to_be_visible()
