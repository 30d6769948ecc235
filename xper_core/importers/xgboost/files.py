"""Read a model from XGBoost's JSON or UBJ file."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from pyarrow import ArrowException

from xper_core.errors import InputError, listed
from xper_core.importers._gate import ModelFormat, admit, refusal
from xper_core.importers.matching import Matcher
from xper_core.importers.xgboost._categories import category_names
from xper_core.importers.xgboost._checks import check_xgboost
from xper_core.models.encoding import Encoder
from xper_core.models.model import BoosterCore, Model
from xper_core.models.openmp import needing_openmp

if TYPE_CHECKING:
    import xgboost

# The check covers all that XGBoost reads, so no trial is needed.
_XGBOOST = ModelFormat(
    "XGBoost", 'Save it again with model.save_model("model.json").', check=check_xgboost
)


@contextmanager
def _asking_xgboost() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, TypeError, AssertionError, ArrowException):
        # XGBoost's own error is a ValueError. It reads some entries only when they are asked for.
        raise refusal(_XGBOOST, "it is damaged, or is from a later XGBoost") from None


def load_booster(content: bytes) -> "xgboost.Booster":
    """The booster in a JSON or UBJ file, or an `InputError`."""
    with needing_openmp():
        import xgboost

    admit(_XGBOOST, content)
    with _asking_xgboost():
        booster = xgboost.Booster(model_file=bytearray(content))
        BoosterCore(booster).predict(np.zeros((1, booster.num_features())))
    return booster


@_asking_xgboost()
def read_xgboost(content: bytes, matcher: Matcher) -> Model:
    """The model in an XGBoost file, with its inputs matched with the table."""
    booster = load_booster(content)
    names = booster.feature_names or matcher.unnamed(booster.num_features())
    levels = _categories(booster, names, matcher)
    if guessed := [name for name, known in zip(names, levels, strict=True) if known == []]:
        matcher.notes.append(
            f"The file does not list the categories of {listed(guessed)}, so the table's were "
            "taken in sorted order. That is right only if training saw the same ones; "
            "XGBoost 3.1 and later store them."
        )
    codings = matcher.codings(names, levels)
    mark, total = booster.attr("best_iteration"), booster.num_boosted_rounds()
    # A linear booster keeps only its last weights, so it cannot go back to its mark.
    best = None if mark is None or BoosterCore(booster).method == "gblinear" else int(mark) + 1
    if (used := matcher.options.rounds_to_use(total, best, matcher.notes)) < total:
        booster = booster[:used]
    # The fast path would stop at the mark.
    booster.set_attr(best_iteration=None)
    return Model("imported xgboost", Encoder(tuple(codings)), BoosterCore(booster), {})


@_asking_xgboost()
def with_stored_code(content: bytes, matcher: Matcher) -> Matcher:
    """The matcher with the file's code for missing values, unless the user gave one.

    Before version 2, an XGBClassifier saves its `missing`.
    """
    saved, answer = load_booster(content).attr("scikit_learn") or "", matcher.options.missing
    stored = re.search(r'"missing": *(-?\d+(\.\d+)?(e[-+]?\d+)?)', saved)
    if not stored or (code := float(stored[1])) == answer:
        return matcher
    instead = "" if answer is None else f", but your answer, {answer:.10g}, counts instead"
    matcher.notes.append(f"The file stores {code:.10g} as its code for missing values{instead}.")
    return matcher if instead else replace(matcher, options=replace(matcher.options, missing=code))


def _categories(
    booster: "xgboost.Booster", names: Sequence[str], matcher: Matcher
) -> list[list[str] | None]:
    """Each input's categories: None for a number, and empty where the file does not list them."""
    kinds = booster.feature_types or ["q"] * booster.num_features()
    levels: list[list[str] | None] = [[] if kind == "c" else None for kind in kinds]
    stored = "c" in kinds and booster.get_categories(export_to_arrow=True).to_arrow()
    for place, (_, known) in enumerate(stored or ()):
        if kinds[place] == "c" and known is not None:
            texts = matcher.texts(names[place])
            levels[place] = category_names(known, names[place], texts, matcher.notes)
    return levels
