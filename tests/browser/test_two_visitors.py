"""An analyst sends a link to a supervisor. Each has a browser of their own."""

import re
import sys
import time

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.books import study_of
from tests.browser.deep_links import parameters
from tests.browser.driver import choose, leave_out, press, served, settle, upload, visit
from tests.browser.studies import keep_only, owned_by
from tests.browser.test_uploads import pick
from xper_core.archive.files import open_study
from xper_core.data.demos import simulate_car_loans
from xper_ui.store import digest

# The `xper` command on a disk that is full, and with an engine that waits, while these files exist.
# It loads only the kernels that it is asked for.
SERVER = """
import os, time
from pathlib import Path
from xper_core import warm_up
from xper_core.runtime import progress
from xper_core.topics.effects import analysis as effects
from xper_ui.launcher import main

def fsync(descriptor, real=os.fsync):
    if Path(os.environ["SWITCHES"], "full").exists():
        raise OSError(28, "No space left on device")
    real(descriptor)

def effect(*arguments, real=effects.effect_along, **options):
    while Path(os.environ["SWITCHES"], "slow").exists():
        progress.report(0.0)
        time.sleep(0.05)
    return real(*arguments, **options)

os.fsync, effects.effect_along = fsync, effect
warm_up.exercise = lambda: None
main()
"""


def server(folder):
    command = [sys.executable, "-c", SERVER, "--no-browser", "--store", folder / "store"]
    return served(command, "--port", SWITCHES=str(folder))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("visitors")
    simulate_car_loans(300).iloc[:, [0, 1, 2, 4, -1]].to_csv(folder / "loans.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def running(browser, folder):
    with server(folder) as running:
        yield running


@pytest.fixture
def address(running):
    return running[1]


@pytest.fixture
def study(folder):
    return study_of(pd.read_csv(folder / "loans.csv"), "Default", {"logit": {}})


def go(page, link):
    page.goto(link)
    expect(page.get_by_role("heading", level=1)).to_be_visible()
    settle(page)


def headline(page):
    return page.get_by_role("heading", level=4).first


def cutoff_button(page):
    return page.get_by_role("button", name=re.compile(r"Cut-off \d"))


def set_cutoff(page, percent):
    cutoff_button(page).click()
    box = page.get_by_role("spinbutton", name="Refuse when the PD is above")
    box.fill(str(percent))
    box.press("Enter")
    expect(cutoff_button(page)).to_contain_text(f"Cut-off {percent}")
    page.keyboard.press("Escape")
    settle(page)


def in_study_menu(page, *labels):
    page.get_by_role("button", name="Study", exact=True).click()
    for label in labels:
        page.get_by_text(label).click()
    settle(page)


def key(page):
    return parameters(page.url)["study"]


def open_tab(page, name):
    page.get_by_role("radio", name=name, exact=True).click()
    settle(page)


def test_a_guest_sees_what_was_sent_and_changes_nothing_of_the_senders(
    page, guest, address, folder
):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    go(page, address)
    upload(page, folder / "loans.csv")
    press(page, "Use this table")
    keep_only(page, "Logit", "XGBoost")
    press(page, "Train")
    expect(page.get_by_text("a test AUC of")).to_be_visible()
    settle(page)
    choose(page, "Model", "Logit")
    set_cutoff(page, 31)
    visit(page, "Borrower")
    choose(page, "Or pick from", "Nearest the cut-off")
    open_tab(page, "Similar borrowers")
    sent, own_key = headline(page).inner_text(), key(page)
    page.get_by_role("button", name="Copy link").click()
    expect(page.get_by_role("button", name="Link copied")).to_be_visible()
    link = page.evaluate("navigator.clipboard.readText()")
    set_cutoff(page, 12)

    go(guest, link)
    expect(headline(guest)).to_have_text(sent)
    expect(guest.get_by_role("radio", name="Similar borrowers")).to_be_checked()
    expect(guest.get_by_text("Shared with you")).to_be_visible()
    set_cutoff(guest, 77)
    choose(guest, "Model", "XGBoost")
    assert key(guest) == own_key

    visit(guest, "Models")
    open_tab(guest, "Own model")
    (folder / "own.csv").write_text("term,coefficient\nIntercept,-1\nAge,-0.01\n", "utf-8")
    upload(guest, folder / "own.csv")
    guest.get_by_text("All 300 rows").click()
    press(guest, "Use this model")
    expect(guest.get_by_text("went into a private copy")).to_be_visible()
    expect(headline(guest)).to_contain_text("own.csv reaches")

    go(guest, f"{address}/?study={own_key}")
    leave_out(guest, "Age")
    expect(guest.get_by_text("300 rows and 2 features")).to_be_visible()
    settle(guest)
    press(guest, "Apply these choices")
    expect(guest.get_by_text("went into a private copy")).to_be_visible()
    assert key(guest) != own_key
    private_copy = guest.url

    page.reload()
    expect(headline(page)).to_contain_text("cut-off of 12.0%")
    expect(page.get_by_role("combobox", name="Model").first).to_have_value("Logit")
    settle(page)
    visit(page, "Data")
    expect(page.get_by_text("300 rows and 3 features")).to_be_visible()
    visit(page, "Models")
    open_tab(page, "Train more")
    press(page, "Train")
    assert key(page) == own_key, "the owner is still the owner after a refresh"
    expect(page.get_by_text("private copy")).to_have_count(0)

    in_study_menu(page, "Delete this study", "Delete it everywhere")
    expect(page.get_by_text("The study was deleted")).to_be_visible()
    # Not a reload: an open tab may notice the deletion by itself, and change its address.
    guest.goto(private_copy)
    expect(guest.get_by_text("no longer on the server")).to_be_visible()
    assert not list((folder / "store").iterdir())


def test_cancel_in_one_tab_and_the_ways_back(page, guest, address, folder, study):
    first = owned_by(page, study, folder / "store")
    (folder / "slow").touch()
    link = f"{address}/effects?study={first}"
    for visitor in (page, guest):
        visitor.goto(link)
        expect(visitor.get_by_text("Measuring each feature")).to_be_visible()
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("You cancelled this calculation")).to_be_visible()
    (folder / "slow").unlink()
    expect(headline(guest)).to_contain_text("PD")
    settle(guest)
    expect(guest.get_by_test_id("stAlert")).to_have_count(0)

    visit(page, "Data")
    pick(page, 300)
    expect(page.get_by_text("300 rows and 2 features")).to_be_visible()
    settle(page)
    press(page, "Use this table")
    expect(headline(page)).to_contain_text("Ready to train")
    go(guest, f"{address}/models?study={first}")
    expect(headline(guest)).to_contain_text("a test AUC of")
    in_study_menu(page, "3 features, 1 model")
    expect(headline(page)).to_contain_text("a test AUC of")
    assert key(page) == first

    # The browser's Back button needs one click, though a setting has changed the address since.
    page.keyboard.press("Escape")
    visit(page, "Borrower")
    set_cutoff(page, 31)
    page.go_back()
    expect(page.get_by_role("heading", name="Models", level=1)).to_be_visible()
    expect(page).to_have_url(re.compile(r"/models\?.*cutoff=0.31"))


def await_saved_cutoff(store, key, cutoff):
    for _ in range(300):
        files = store.glob(f"{digest(key)}*.xper")
        if any(open_study(file.read_bytes()).settings.cutoff == cutoff for file in files):
            return
        time.sleep(0.3)
    raise AssertionError("The study was never saved with that cut-off")


# Last, because it kills the server that these tests share.
def test_a_link_outlives_a_kill_and_a_full_disk_is_told(page, guest, running, folder, study):
    process, address = running
    go(page, f"{address}/models?study={owned_by(page, study, folder / 'store')}")
    set_cutoff(page, 31)
    await_saved_cutoff(folder / "store", key(page), 0.31)
    (folder / "full").touch()
    set_cutoff(page, 44)
    expect(page.get_by_text("not saved on the server. No space left on device")).to_be_visible()
    said, own_key = headline(page).inner_text(), key(page)
    process.kill()
    process.wait()
    (folder / "full").unlink()
    with server(folder) as (_, address):
        for visitor in (guest, page):
            go(visitor, f"{address}/models?study={own_key}")
            expect(headline(visitor)).to_have_text(said)
            expect(cutoff_button(visitor)).to_contain_text("31.0%")
            expect(visitor.get_by_text("Shared with you")).to_have_count(int(visitor is guest))
