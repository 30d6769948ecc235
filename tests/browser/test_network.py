from playwright.sync_api import expect

from tests.browser.driver import click_point, press, settle, upload, visit
from xper_core.data.demos import simulate_car_loans


def test_the_lasso_profiles_and_a_click_opens(page, address, tmp_path):
    loans = simulate_car_loans(600)
    loans.to_csv(tmp_path / "loans.csv", index=False)
    page.goto(address)
    upload(page, tmp_path / "loans.csv")
    press(page, "Use this table")
    press(page, "Train")
    visit(page, "Network")
    tree = page.locator(".js-plotly-plot").first
    row = click_point(page, tree)
    expect(page.get_by_text(f"borrower {loans.Loan[row]}: a PD of")).to_be_visible()
    settle(page)

    visit(page, "Network")
    tree.locator('[data-val="lasso"]').click()
    box = tree.bounding_box()
    corners = [
        (box["x"] + x * box["width"], box["y"] + y)
        for x, y in ((0.2, 120), (0.8, 120), (0.8, 400), (0.2, 400))
    ]
    page.mouse.move(*corners[0])
    page.mouse.down()
    for corner in corners[1:]:
        page.mouse.move(*corner, steps=4)
    page.mouse.up()
    expect(page.get_by_text("selected borrowers have a default rate of")).to_be_visible()
