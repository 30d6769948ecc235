"""`make run` and `make test` for Windows, which has no make: `py windows.py run` and `py windows.py test`.

Each installs what it needs in .venv-windows on first use, and again when the dependencies change.
Further arguments go to `xper` or to `pytest`.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv-windows"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# With -P, a script in the user's folder cannot pass for a library.
XPER = (PYTHON, "-P", "-c", "from xper_ui.launcher import main; main()")
# Few have a compiler, so a missing wheel should be named at once. odfpy has none, and needs no compiler.
PIP = (PYTHON, "-m", "pip", "install", "--only-binary=:all:", "--no-binary=odfpy")


def call(
    *command: str | Path, folder: Path | None = ROOT, aside: bool = False, remedy: str = ""
) -> None:
    """Run a command, and end with it if it fails. What it prints `aside` goes to standard error."""
    if code := subprocess.call(command, cwd=folder, stdout=sys.stderr if aside else None):
        sys.exit(remedy or code)


def install(*, for_tests: bool) -> None:
    """Bring the environment up to date. What the tests need covers the dashboard too."""
    declared = b"".join(
        (ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml")
    )
    # An environment that was moved with its folder no longer works.
    wanted = hashlib.sha256(declared + bytes(ROOT)).digest()
    stamps = [ENVIRONMENT / "installed", *([ENVIRONMENT / "installed-dev"] if for_tests else [])]
    if all(is_current(stamp, wanted) for stamp in stamps):
        return
    print(f"Installing in {ENVIRONMENT.name}. That takes a few minutes.", file=sys.stderr)
    if not is_current(stamps[0], wanted):
        # Made anew, so that a second try with another Python uses that Python.
        venv.create(ENVIRONMENT, clear=True, with_pip=True)
    call(
        *(*PIP, "-q", "-r", "requirements.txt", "-e", ".[dev]" if for_tests else "."),
        aside=True,
        remedy="The installation failed, as pip says above. If it found no matching distribution, check "
        "the connection, and use a Python that the README lists, as in: py -3.13 windows.py run",
    )
    call(*XPER, "prepare", aside=True)
    for stamp in stamps:
        stamp.write_bytes(wanted)


def is_current(stamp: Path, wanted: bytes) -> bool:
    return stamp.exists() and stamp.read_bytes() == wanted


def run(*arguments: str) -> None:
    install(for_tests=False)
    call(*XPER, *arguments, folder=None)


def test(*arguments: str) -> None:
    install(for_tests=True)
    # As in the Makefile: two processes share the cores, and find the kernels compiled.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    call(*XPER, "prepare")
    sharing = ("-n", "2", "--dist", "loadfile", "--no-loadscope-reorder")
    call(PYTHON, "-m", "pytest", "-q", *sharing, *arguments)


def main(command: str = "", *arguments: str) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Python 3.11 or newer is needed. Install it, and try: py -3.13 windows.py run")
    if command not in (commands := {"run": run, "test": test}):
        sys.exit("Give a command: py windows.py run, or py windows.py test")
    try:
        commands[command](*arguments)
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main(*sys.argv[1:])
