"""The errors that users are meant to read, and helpers for their messages."""

from collections.abc import Iterable


class InputError(ValueError):
    """A failure that the user can mend. Its message names the cause and the remedy.

    Every public function raises it for a file, table, model or argument that it cannot use. It is
    a `ValueError`, and its message is written to be shown as it is.

    Examples
    --------
    >>> import xper_core as xp
    >>> try:
    ...     xp.score([0, 0, 0], [0.1, 0.2, 0.3])
    ... except xp.InputError as error:
    ...     print(error)
    y holds only one outcome class (0). Give rows with good outcomes and rows with bad ones.
    """


class NotApplicable(InputError):
    """Raised when a view makes no sense for this book or model. Pages show it as a remark."""


def listed(items: Iterable[object], most: int = 8) -> str:
    """Quote names or values for a message, cutting a long list short."""
    quoted = [f"“{item}”" for item in items]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def require_choice(argument: str, value: object, choices: Iterable[str]) -> None:
    """Refuse an argument that is not one of its choices."""
    known = list(choices)
    if value not in known:
        raise InputError(f"Unknown {argument} “{value}”. Choose one of: {', '.join(known)}.")
