import subprocess
import sys

from tests.browser.driver import ROOT


def test_the_example_in_the_docstring_runs():
    # In a process of its own, because the server that it starts lasts as long as the process.
    command = [sys.executable, "-m", "pytest", "-q", "xper_ui/embedded.py"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert "1 passed" in done.stdout, done.stdout
