"""An idle tab runs no script, and no tab keeps a study in memory once its time is over."""

import json
import sys
import time

import pytest
from playwright.sync_api import expect

from tests.books import study_of
from tests.browser.driver import choose, press, serving, settle, upload, visit
from tests.browser.studies import owned_by
from tests.browser.test_two_visitors import cutoff_button, go, set_cutoff
from xper_core.data.demos import simulate_car_loans

# The `xper` command, which evaluates what the test writes into the file `question`.
SERVER = """
import asyncio, gc, json, os, weakref
from pathlib import Path
from streamlit import runtime
from streamlit.runtime.scriptrunner.script_runner import ScriptRunner
from xper_core import warm_up
from xper_core.data.source import Source
from xper_ui import internals, sessions, watching
from xper_ui.launcher import main

counts, tables = {"runs": 0, "looks": 0}, weakref.WeakSet()

def counting(name, real):
    def counted(*arguments):
        counts[name] += 1
        return real(*arguments)
    return counted

def noted(source, *arguments, real=Source.__init__, **named):
    real(source, *arguments, **named)
    # Not the demo's table, which the server keeps for all visitors.
    if source.name in ("loans", "loans.csv"):
        tables.add(source)

def expire(also_on_disk):
    for space in sessions.SESSIONS._all():
        if also_on_disk:
            sessions.SESSIONS.delete(space.key)
        space.seen -= 1e6
    sessions.SESSIONS.sweep()

def held():
    sessions.SESSIONS.sweep()
    gc.collect()
    uploads = runtime.get_instance()._uploaded_file_mgr.file_storage
    return len(tables) + sum(map(len, uploads.values()))

def give_closed_tabs_no_time():
    runtime.get_instance()._session_mgr._session_storage._cache._ttl = 0.5

def end_all_tabs():
    def end(tabs):
        for tab in tabs.list_active_sessions():
            tabs.close_session(tab.session.id)
            asyncio.ensure_future(tab.client._websocket.close())
    internals._on_the_servers_loop(end)

def answer(folder=Path(os.environ["QUESTIONS"])):
    if (question := folder / "question").exists():
        (folder / "draft").write_text(json.dumps(eval(question.read_text())))
        question.unlink()
        (folder / "draft").rename(folder / "answer")

ScriptRunner._run_script = counting("runs", ScriptRunner._run_script)
watching.wake_outdated = counting("looks", watching.wake_outdated)
Source.__init__, warm_up.exercise = noted, lambda: None
sessions.repeat("answerer", answer, 0.1)
main()
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("idle")


@pytest.fixture(scope="module")
def address(browser, folder):
    command = [sys.executable, "-c", SERVER, "--no-browser"]
    places = {"QUESTIONS": str(folder), "XPER_STORE": str(folder / "store")}
    with serving(command, "--port", **places) as address:
        yield address


@pytest.fixture
def ask(folder):
    def ask(question):
        (folder / "asking").write_text(question)
        (folder / "asking").rename(folder / "question")
        until(lambda: (folder / "answer").exists())
        answer = json.loads((folder / "answer").read_text())
        (folder / "answer").unlink()
        return answer

    return ask


@pytest.fixture(autouse=True)
def closed_tabs_get_no_time(address, ask):
    """From the first tab on: tabs expire in the order of closing, so one with more time holds up the rest."""
    ask("give_closed_tabs_no_time()")


def until(is_so):
    for _ in range(200):
        if is_so():
            return
        time.sleep(0.2)
    raise AssertionError("It never came to that")


def loans():
    return simulate_car_loans(300).iloc[:, [0, 1, 2, 4, -1]]


@pytest.fixture
def opened(page, address, folder):
    study = study_of(loans(), "Default", {"logit": {}})
    go(page, f"{address}/models?study={owned_by(page, study, folder / 'store')}")
    return page


def test_an_idle_tab_runs_nothing_and_lets_go_of_a_study_that_is_put_away(opened, ask):
    for title in ("Data", "Monitoring", "Models"):
        visit(opened, title)
    set_cutoff(opened, 31)
    visit(opened, "Feature effects")
    choose(opened, "Feature", loans().columns[2])
    visit(opened, "Models")
    assert "effects.feature" in opened.url
    before, link = ask("counts"), opened.url
    until(lambda: ask("counts")["looks"] >= before["looks"] + 5)
    assert ask("counts")["runs"] == before["runs"]
    assert ask("held()") > 0

    ask("expire(also_on_disk=False)")
    expect(opened.get_by_text("put it away on disk")).to_be_visible()
    until(lambda: ask("held()") == 0)
    assert ask("counts")["runs"] == before["runs"] + 1
    press(opened, "Open it again")
    expect(opened.get_by_role("heading", name="Models", level=1)).to_be_visible()
    expect(cutoff_button(opened)).to_contain_text("31.0%")
    assert opened.url == link

    ask("expire(also_on_disk=True)")
    expect(opened.get_by_text("no longer on the server")).to_be_visible()
    until(lambda: ask("held()") == 0)


def test_a_tab_whose_study_is_put_away_takes_it_up_when_the_connection_returns(opened, ask):
    """After a restart only the address has the study's key, and the menu's links lack it."""
    ask("expire(also_on_disk=False)")
    expect(opened.get_by_text("put it away on disk")).to_be_visible()
    settle(opened)
    ask("end_all_tabs()")
    expect(opened.get_by_role("heading", name="Models", level=1)).to_be_visible()
    visit(opened, "Data")
    expect(opened.get_by_text("has 300 rows")).to_be_visible()


@pytest.mark.parametrize("is_closed", [False, True])
def test_an_upload_goes_with_its_study(page, address, folder, ask, is_closed):
    loans().to_csv(folder / "loans.csv", index=False)
    go(page, address)
    upload(page, folder / "loans.csv")
    expect(page.get_by_role("button", name="Use this table")).to_be_visible()
    settle(page)
    if is_closed:
        press(page, "Use this table")
        page.goto("about:blank")
    assert ask("held()") > 0
    ask("expire(also_on_disk=False)")
    until(lambda: ask("held()") == 0)
