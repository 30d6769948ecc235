"""Drawing charts with the machine's browser, and with stand-ins for one that fail."""

import io
import os
import socket
import sys
import tempfile

import plotly.graph_objects as go
import psutil
import pytest
from PIL import Image

from xper_core.report import pictures
from xper_core.report.documents import Document, Section
from xper_core.report.pictures import NO_BROWSER, draw_charts, find_browser
from xper_core.runtime import progress

needs_shell = pytest.mark.skipif(sys.platform == "win32", reason="The stand-in is a shell script")


def holding(*charts):
    return Document("Title", "", "", [], [], [Section("Charts", list(charts))])


def bar(colour="red", **layout):
    return go.Figure(go.Bar(y=[1], marker_color=colour), {"height": 300, **layout})


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    """The folder for temporary files, which is empty."""
    (folder := tmp_path / "t").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture
def browser(tmp_path, monkeypatch):
    """Put a script in the browser's place. It notes each start, and then runs the given line."""

    def install(line):
        script = tmp_path / "browser"
        script.write_text(f'#!/bin/sh\necho "$$ $*" >> "{tmp_path}/starts"\n{line}\n', "utf-8")
        script.chmod(0o700)
        monkeypatch.setenv("BROWSER_PATH", str(script))
        return tmp_path / "starts"

    return install


def has_ended(starts):
    try:
        process = psutil.Process(int(starts.read_text("utf-8").split()[0]))
        return process.status() == psutil.STATUS_ZOMBIE or not psutil.wait_procs([process], 5)[1]
    except psutil.NoSuchProcess:
        return True


@needs_shell
def test_one_browser_draws_every_chart_offline_and_leaves_nothing(browser, temporary, tmp_path):
    if not (real := find_browser()) and not os.environ.get("CI"):
        pytest.skip("No browser")
    starts = browser(f'cat "$TMPDIR"/*/index.html > "{tmp_path}/page"; exec "{real}" "$@"')
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/logo.png"
        linked = bar("blue", images=[{"source": address, "sizex": 1, "sizey": 1}])
        result = draw_charts(holding(bar("red"), linked))
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
    assert not result.notice
    images = [Image.open(io.BytesIO(png)).convert("RGB") for png in result.drawn]
    assert [image.getpixel((930, 320)) for image in images] == [(255, 0, 0), (0, 0, 255)]
    page = (tmp_path / "page").read_text("utf-8")
    assert "plotly.js" in page and "http" not in page
    (start,) = starts.read_text("utf-8").splitlines()
    assert ("--no-sandbox" in start) == (os.geteuid() == 0)
    assert f"--user-data-dir={temporary}" in start
    assert has_ended(starts) and not list(temporary.iterdir())


def test_without_a_browser_nothing_is_drawn(monkeypatch, tmp_path):
    monkeypatch.setenv("BROWSER_PATH", str(tmp_path / "none"))
    result = draw_charts(holding(bar()))
    assert (result.drawn, result.obstacle) == ((), NO_BROWSER)
    assert not draw_charts(holding()).notice


@needs_shell
def test_a_browser_that_fails_is_named_as_the_cause(browser):
    browser("exit 1")
    result = draw_charts(holding(bar()))
    assert not result.drawn and "failed" in result.obstacle


@needs_shell
@pytest.mark.parametrize("cancels", [False, True])
def test_a_browser_that_hangs_is_ended(browser, temporary, monkeypatch, cancels):
    starts = browser("exec sleep 600")

    def once_started(fraction, label):
        if starts.exists() and starts.read_text("utf-8"):
            if cancels:
                raise progress.Cancelled
            monkeypatch.setattr(pictures, "SECONDS_A_CHART", 0)

    with progress.listening(once_started):
        if cancels:
            with pytest.raises(progress.Cancelled):
                draw_charts(holding(bar()))
        else:
            assert "drew nothing" in draw_charts(holding(bar())).obstacle
    assert has_ended(starts) and not list(temporary.iterdir())
