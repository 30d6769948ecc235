"""Write a file so that it is either whole or as it was."""

import os
import secrets
import time
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from xper_core.errors import InputError

# Seconds between attempts to replace a file.
_PAUSES = (0.05, 0.1, 0.2, 0.4)


def write_atomically(
    path: Path, content: bytes | Iterable[bytes], *, private: bool = False
) -> None:
    """Write a file whole or not at all. A `private` one is for this account alone, from its first byte."""
    beside = path.parent / f".{path.name}.{secrets.token_hex(4)}.part"
    try:
        with open(beside, "xb", opener=partial(os.open, mode=0o600 if private else 0o666)) as file:
            file.writelines([content] if isinstance(content, bytes) else content)
            file.flush()
            os.fsync(file.fileno())
        # Windows has only a read-only mark, and with it the unfinished file could not be deleted.
        if path.exists() and not private and os.name != "nt":
            beside.chmod(path.stat().st_mode & 0o777)
        _replace(beside, path)
    except OSError as error:
        remedy = "Choose another place."
        if isinstance(error, PermissionError) and beside.exists():
            remedy = "Close it if it is open in another program, or choose another place."
        raise InputError(f"Cannot write “{path}”: {error.strerror}. {remedy}") from None
    finally:
        if beside.exists():
            beside.unlink()


def _replace(new: Path, old: Path) -> None:
    """Windows refuses while either file is open, as it is for a moment in a virus scanner."""
    for pause in _PAUSES:
        try:
            new.replace(old)
            return
        except PermissionError:
            time.sleep(pause)
    new.replace(old)
