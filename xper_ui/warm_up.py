"""Import and compile in the background, while the browser loads and the user reads the first page."""

import gc
import logging
import threading
from functools import cache
from importlib import import_module

from xper_core.errors import InputError
from xper_core.models.openmp import needing_openmp
from xper_core.runtime import precedence, progress
from xper_core.runtime.precedence import Rank
from xper_ui import allocator

# What the first page needs, and then what training needs.
_STAGES = (
    ("xper_ui.frame", "xper_core.archive.files", "xper_core.warm_up"),
    ("sklearn.cluster", "scipy.stats", "scipy.optimize", "plotly.subplots", "xgboost"),
)
_importing = [threading.Lock() for _ in _STAGES]


@cache
def warm_up() -> None:
    """Start importing the large libraries and compiling the engine on a background thread, once."""

    def work() -> None:
        try:
            for modules, lock in zip(_STAGES, _importing, strict=True):
                for module in modules:
                    with needing_openmp():
                        import_module(module)
                # Streamlit collects garbage after each run of a page, and the libraries' objects
                # would make that a quarter of a second. No study exists yet, so none is kept by this.
                gc.freeze()
                lock.release()
        except BaseException as error:
            # Whoever waits then meets the same fault, where it can be shown.
            for lock in filter(lambda lock: lock.locked(), _importing):
                lock.release()
            if not isinstance(error, InputError):
                raise
            logging.getLogger(__name__).warning("%s", error)
            return
        with (
            precedence.working(lambda: Rank.AHEAD),
            progress.listening(lambda *_: precedence.give_way()),
        ):
            import_module("xper_core.warm_up").exercise()

    # This is the first of our threads.
    allocator.use_one_heap()
    for lock in _importing:
        lock.acquire()
    threading.Thread(target=work, name="xper-warm-up", daemon=True).start()


def await_imports(*, first_page: bool = False) -> None:
    """Wait until the warm-up has imported the libraries, or those that the `first_page` needs.

    Importing a large library from two threads at once can give one a half-made module.
    """
    with _importing[0 if first_page else 1]:
        pass
