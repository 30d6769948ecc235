"""Start a server on this machine and use it as a person would."""

import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
expect.set_options(timeout=60_000)


def launch(playwright, light=False):
    """Chromium from the PATH, or else Playwright's own. None if there is neither.

    A light one spares the cores, and so is not for timing what a user waits for. It has no window
    around the page, where that build is installed, and does not optimise scripts that soon end.
    """
    names = ("chromium", "chromium-browser", "google-chrome")
    scripts = []
    if light:
        names = ("chromium-headless-shell", *names)
        scripts = ["--js-flags=--no-turbofan --min-semi-space-size=64"]
    path = next(filter(None, map(shutil.which, names)), playwright.chromium.executable_path)
    if not Path(path).exists():
        return None
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    # Without a graphics card, WebGL runs in software. The rest of a page is cheaper to draw without it.
    drawing = ["--enable-unsafe-swiftshader", "--disable-gpu-compositing"]
    return playwright.chromium.launch(
        executable_path=path, args=[*flags, "--disable-quic", *drawing, *scripts]
    )


@contextmanager
def serving(command, port_flag, cwd=ROOT, **environment):
    """Give the address of a server that this command starts."""
    with served(command, port_flag, cwd, **environment) as (_, address):
        yield address


@contextmanager
def served(command, port_flag, cwd=ROOT, **environment):
    """Give the server's process too."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    server = subprocess.Popen(
        [*map(str, command), f"{port_flag}={port}"], cwd=cwd, env=os.environ | environment
    )
    try:
        for _ in range(600):
            assert server.poll() is None, "The server stopped"
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        yield server, f"http://localhost:{port}"
    finally:
        server.kill()
        server.wait()


def settle(page):
    """Wait until the script has stopped running."""
    quiet, idle = 0, page.locator('[data-testid="stApp"][data-test-script-state="notRunning"]')
    while quiet < 3:
        idle.wait_for(timeout=180_000)
        page.wait_for_timeout(100)
        quiet = quiet + 1 if idle.count() else 0
    expect(page.get_by_text("a fault of ours")).to_have_count(0, timeout=1)
    expect(page.get_by_test_id("stException")).to_have_count(0, timeout=1)


def visit(page, title):
    page.get_by_test_id("stSidebarNav").get_by_text(title, exact=True).click()
    expect(page.get_by_role("heading", name=title, exact=True).first).to_be_visible()
    settle(page)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
    settle(page)


def choose(page, label, option):
    box = page.get_by_role("combobox", name=label).first
    box.scroll_into_view_if_needed()
    page.wait_for_timeout(300)  # A list that opens while the page scrolls closes again.
    box.click()
    page.get_by_role("option", name=option).first.click()
    settle(page)


def leave_out(page, column):
    """On the Data page, take a column out of the features."""
    page.get_by_role("button", name="Change several columns").click()
    choose(page, "Columns", column)
    page.keyboard.press("Tab")
    choose(page, "New role or type", "Left out")
    press(page, "Change them")
    page.keyboard.press("Escape")


def upload(page, path):
    page.locator("input[type=file]").first.set_input_files(path)
    page.wait_for_timeout(500)
    settle(page)


def point_on_screen(chart):
    """Where the rightmost point of the chart's first trace of borrowers is drawn."""
    chart.scroll_into_view_if_needed()
    return chart.evaluate(
        """plot => {
            const trace = plot._fullData.find(t => t.customdata);
            const i = trace.x.indexOf(Math.max(...trace.x));
            const {xaxis, yaxis} = plot._fullLayout, box = plot.getBoundingClientRect();
            return [box.x + xaxis._offset + xaxis.l2p(trace.x[i]),
                    box.y + yaxis._offset + yaxis.l2p(trace.y[i]), trace.customdata[i]];
        }"""
    )


def click_point(page, chart):
    x, y, row = point_on_screen(chart)
    page.mouse.move(x - 2, y)
    page.mouse.move(x, y)
    page.wait_for_timeout(400)
    page.mouse.click(x, y, delay=60)
    return row
