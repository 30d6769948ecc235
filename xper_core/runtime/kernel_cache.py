"""Give Numba somewhere to keep compiled kernels, wherever the package is installed."""

import atexit
import os
import shutil
import sys
import tempfile
from pathlib import Path


def ensure_folder() -> None:
    """Fall back on a private temporary folder if Numba can write to none of its own.

    Without one, importing any function with `cache=True` fails. Numba unpickles what it finds in
    the folder, so it has a random name, is this account's alone, and goes when the process ends.
    Numba is not imported here, so that the command line answers at once.
    """
    if any(map(_is_writable, _numbas_folders())):
        return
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
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return False
    return True
