"""Write a file so that it is either whole or as it was."""

import os
import secrets
from functools import partial
from pathlib import Path

from xper_core.errors import InputError


def write_atomically(path: Path, content: bytes, *, private: bool = False) -> None:
    """Write a file whole or not at all. A `private` one is for this account alone, from its first byte."""
    beside = path.parent / f".{path.name}.{secrets.token_hex(4)}.part"
    try:
        with open(beside, "xb", opener=partial(os.open, mode=0o600 if private else 0o666)) as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists() and not private:
            beside.chmod(path.stat().st_mode & 0o777)
        beside.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write “{path}”: {error.strerror}. Choose another place."
        ) from None
    finally:
        if beside.exists():
            beside.unlink()
