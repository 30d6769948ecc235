"""Draw a document's charts as pictures, with a browser that is already on this machine.

Kaleido runs in a child process, so that a browser that hangs or a job that is cancelled can be ended
at once. Charts and pictures travel through pipes. The browser's own files go into a folder that only
this account can read, and which is deleted afterwards.
"""

import base64
import json
import os
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from time import monotonic

import plotly.graph_objects as go
import psutil

from xper_core.report.documents import Document
from xper_core.report.printed import printed_chart
from xper_core.runtime import progress
from xper_core.topics.common.plotly_internals import bundled_script

# The longest wait for one chart. The first includes the browser's start.
SECONDS_A_CHART = 90.0
NO_BROWSER = (
    "no browser was found to draw them. Install Chrome, Edge or Chromium on the machine that runs "
    "XPER Dashboard, or name its program in BROWSER_PATH"
)
_OTHER_BROWSER = "Try again, or name another Chrome, Edge or Chromium in BROWSER_PATH"
_PROGRAMS = (
    "chromium-headless-shell",
    "chrome-headless-shell",
    "google-chrome",
    "google-chrome-stable",
    "chromium",
    "chromium-browser",
    "microsoft-edge",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "/Applications/Microsoft Edge.app/Contents/MacOS/Microsoft Edge",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    r"%PROGRAMFILES%\Google\Chrome\Application\chrome.exe",
    r"%LOCALAPPDATA%\Google\Chrome\Application\chrome.exe",
    r"%PROGRAMFILES(X86)%\Microsoft\Edge\Application\msedge.exe",
    r"%PROGRAMFILES%\Microsoft\Edge\Application\msedge.exe",
)


@dataclass(frozen=True, eq=False)
class Pictures:
    """A document's charts as PNG files, in their order. If some are missing, `obstacle` says why."""

    charts: tuple[go.Figure, ...] = ()
    drawn: tuple[bytes, ...] = ()
    obstacle: str = ""

    @property
    def notice(self) -> str:
        """What the reader is told if charts are missing, and else nothing."""
        if not self.obstacle:
            return ""
        which = "Some charts are" if self.drawn else "The charts are"
        return f"{which} given as tables, because {self.obstacle}. The HTML file has every chart."

    def are_of(self, document: Document) -> bool:
        """Whether the document has these very charts, as it still has after a change to its texts."""
        return list(map(id, self.charts)) == list(map(id, charts_in(document)))


def charts_in(document: Document) -> list[go.Figure]:
    """A document's charts, in the order of its pages."""
    sections = [*document.front, *document.sections]
    return [block for part in sections for block in part.blocks if isinstance(block, go.Figure)]


def find_browser() -> str | None:
    """The program that BROWSER_PATH names or, without that variable, the first usual one that is there."""
    named = os.environ.get("BROWSER_PATH")
    programs = [named] if named else map(os.path.expandvars, _PROGRAMS)
    return next(filter(None, map(shutil.which, programs)), None)


def draw_charts(document: Document) -> Pictures:
    """Draw all of a document's charts in one browser. A browser that is missing or fails raises nothing."""
    figures = tuple(charts_in(document))
    if not figures:
        return Pictures()
    if (browser := find_browser()) is None:
        return Pictures(figures, obstacle=NO_BROWSER)
    with (
        progress.stage(0, 1, "Drawing the charts"),
        tempfile.TemporaryDirectory(prefix="xper-", ignore_cleanup_errors=True) as folder,
    ):
        charts = [printed_chart(figure, document).figure for figure in figures]
        script = Path(folder, "plotly.js")
        script.write_text(bundled_script(), "utf-8")
        # -P keeps this folder off the child's path, where html.py would hide Python's own.
        child = psutil.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("_drawing.py")), browser, script],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), folder),
        )
        answers = queue.SimpleQueue[bytes]()
        talk = threading.Thread(target=_exchange, args=(child, charts, answers), daemon=True)
        talk.start()
        try:
            return Pictures(figures, *_collected(answers, len(charts)))
        finally:
            _end_with_browser(child)
            talk.join()


def _exchange(child: psutil.Popen, charts: list[dict], answers: "queue.SimpleQueue[bytes]") -> None:
    """Send the charts, and pass on each whole line of the answer. An empty one marks the end."""
    with suppress(OSError), child.stdout:
        with child.stdin:
            child.stdin.write(json.dumps(charts).encode())
        for line in child.stdout:
            if line.endswith(b"\n"):
                answers.put(line)
    answers.put(b"")


def _collected(answers: "queue.SimpleQueue[bytes]", count: int) -> tuple[tuple[bytes, ...], str]:
    """The pictures that arrive in time, and why there are no more."""
    drawn, since = list[bytes](), monotonic()
    while len(drawn) < count:
        progress.report(len(drawn) / count)
        if monotonic() - since > SECONDS_A_CHART:
            waited = f"the browser drew nothing for {SECONDS_A_CHART:.0f} seconds"
            return tuple(drawn), f"{waited}. {_OTHER_BROWSER}"
        with suppress(queue.Empty):
            if not (line := answers.get(timeout=0.1)):
                return tuple(drawn), f"the browser failed to draw them. {_OTHER_BROWSER}"
            drawn.append(base64.b64decode(line))
            since = monotonic()
    return tuple(drawn), ""


def _end_with_browser(child: psutil.Popen) -> None:
    family = [child]
    with suppress(psutil.Error):
        family += child.children(recursive=True)
    for process in family:
        with suppress(psutil.Error):
            process.kill()
    child.wait()
