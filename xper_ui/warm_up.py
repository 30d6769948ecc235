"""Import and compile in the background, while the user reads the first page."""

import threading
from functools import cache
from importlib import import_module

_LIBRARIES = ("sklearn.ensemble", "xgboost", "scipy.stats", "scipy.optimize", "plotly.subplots")
_importing = threading.Lock()


@cache
def warm_up() -> None:
    from xper_core.study.warm_up import exercise

    def work() -> None:
        try:
            for library in _LIBRARIES:
                import_module(library)
        finally:
            _importing.release()
        exercise()

    _importing.acquire()
    threading.Thread(target=work, name="xper-warm-up", daemon=True).start()


def await_imports() -> None:
    """Importing a large library from two threads at once can give one a half-made module."""
    with _importing:
        pass
