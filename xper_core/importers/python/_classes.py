"""Which of a fitted classifier's two classes is the bad one."""

import warnings

from xper_core.data.outcomes import bad_by_words
from xper_core.errors import InputError, listed
from xper_core.text import label

_ONE = ("1", "1.0", "true")


def classes_of(estimator: object) -> list[str]:
    """The classes as text, in the order of their probabilities. Empty unless there are two."""
    classes = getattr(estimator, "classes_", None)
    return [] if classes is None or len(classes) != 2 else [label(name) for name in classes]


def bad_is_last(estimator: object) -> bool:
    """Whether the last class is the bad one: by the classes' words, or because y = 1 is bad.

    Where neither tells, the last is taken, with a warning.
    """
    classes = classes_of(estimator)
    if not classes:
        return True
    if (bad := bad_by_words(classes)) is not None:
        return bad == classes[-1]
    first, last = (name.lower() for name in classes)
    if last in _ONE:
        return True
    if first in _ONE and last in ("0", "0.0", "false"):
        return False
    warnings.warn(
        f"The model's classes are {listed(classes)}, and “{classes[-1]}” is taken as the bad one. "
        "If it is not, give open_dashboard its bad_class, or pass a function from frame to PDs.",
        stacklevel=2,
    )
    return True


def is_last_class(estimator: object, bad_class: object) -> bool:
    """Whether the class that the user names is the last. A model without classes has 0 and 1."""
    classes = classes_of(estimator) or ["0", "1"]
    as_number = {"False": "0", "True": "1"}
    *known, wanted = (as_number.get(name, name) for name in (*classes, label(bad_class)))
    if wanted not in known:
        raise InputError(
            f"bad_class is “{bad_class}”, but the model's classes are {listed(classes)}."
        )
    return wanted == known[-1]
