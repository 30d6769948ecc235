"""Give Numba somewhere to keep compiled kernels, wherever the package is installed."""

import atexit
import os
import shutil
import sys
import tempfile
from pathlib import Path


def ensure_folder() -> None:
    """Name a folder to Numba if it cannot write to its first choice.

    Without one, importing any function with `cache=True` fails. Numba is not left to find a later
    choice by itself, since on Windows its test of a forbidden folder does not end (see `_is_writable`).
    The last resort is a temporary folder. Numba unpickles what it finds there, so it has a random
    name, is this account's alone, and goes when the process ends.
    Numba is not imported here, so that the command line answers at once.
    """
    first, *others = _numbas_folders()
    if _is_writable(first):
        return
    if lasting := next(filter(_is_writable, others), None):
        folder = str(lasting.expanduser())
    else:
        folder = tempfile.mkdtemp(prefix="xper-kernels-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["NUMBA_CACHE_DIR"] = folder
    if config := sys.modules.get("numba.core.config"):
        config.reload_config()


def _numbas_folders() -> list[Path]:
    """Where Numba tries to write, in its order."""
    chosen = [Path(folder)] if (folder := os.environ.get("NUMBA_CACHE_DIR")) else []
    if sys.platform == "win32":
        caches = os.environ.get("LOCALAPPDATA", "~/AppData/Local")
    elif sys.platform == "darwin":
        caches = "~/Library/Caches"
    else:
        caches = os.environ.get("XDG_CACHE_HOME", "~/.cache")
    # Numba writes beside each kernel's module. The package's top folder stands for all of those.
    return [*chosen, Path(__file__).parents[1] / "__pycache__", Path(caches, "numba")]


def _is_writable(folder: Path) -> bool:
    try:
        folder = folder.expanduser()  # A RuntimeError if the account has no home.
        folder.mkdir(parents=True, exist_ok=True)
        # Where Windows denies access, `tempfile` takes that for a name in use, and tries two billion more.
        probe = folder / f"probe-{os.urandom(8).hex()}"
        probe.touch(exist_ok=False)
        probe.unlink()
    except (OSError, RuntimeError):
        return False
    return True
