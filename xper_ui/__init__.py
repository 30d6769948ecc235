"""The Streamlit side of the dashboard. `open_dashboard` is its one public name."""

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from xper_ui.embedded import open_dashboard

__all__ = ["open_dashboard"]


def __getattr__(name: str) -> Callable[..., str]:
    # Imported on first use, so that the command line answers at once.
    if name not in __all__:
        raise AttributeError(f"module 'xper_ui' has no attribute {name!r}")
    from xper_ui.embedded import open_dashboard

    return open_dashboard
