"""Explain a missing OpenMP library, which XGBoost needs and macOS does not include."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from xper_core.errors import InputError


@contextmanager
def needing_openmp() -> Iterator[None]:
    """Around an `import xgboost` that may be the first: name the remedy if libomp is missing."""
    try:
        yield
    except ValueError as error:
        # XGBoostError, which cannot be imported now. Its opening lists libomp whatever went wrong,
        # and its end has the loader's own message.
        if sys.platform != "darwin" or "libomp" not in str(error).split("Error message(s)")[-1]:
            raise
        raise InputError(
            "XGBoost cannot load, because the OpenMP library (libomp) is missing on this Mac. "
            "Run “brew install libomp” in a terminal, and start again."
        ) from error
