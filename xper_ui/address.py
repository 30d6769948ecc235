"""Settings as parameters of a page's address, so that a refresh or a link brings them back."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import astuple, replace
from typing import TypeVar

from xper_core.study.bundles import Bundles, with_bundle
from xper_core.study.settings import Matchup, Payoffs, Settings, XperOptions
from xper_core.study.study import Study
from xper_core.topics.common.metrics import amount_columns
from xper_core.validation.master_scale import MasterScale

T = TypeVar("T")
_MOST_EFFORT = 4096


def parameters(study: Study, settings: Settings) -> dict[str, str]:
    """The settings as parameters of an address.

    The model is always named. That marks the address as complete: what it omits is standard.
    """
    if not study.models:
        return {}
    scope, payoffs = study.scope(settings), settings.payoffs
    options = scope.options
    by_name = {
        "model": scope.fit.name,
        "cutoff": settings.cutoff,
        "gain": payoffs.own_gain,
        "loss": payoffs.own_loss,
        "gain_column": payoffs.gain_column,
        "loss_column": payoffs.loss_column,
    }
    if options != XperOptions():
        by_name["xper"] = json.dumps([options.method, options.effort, dict(options.bundles)])
    if scale := settings.master_scale:
        bounds = dict(zip(scale.names, scale.upper, strict=True))
        by_name["grades"] = json.dumps(bounds, separators=(",", ":"), ensure_ascii=False)
    if settings.matchup != Matchup():
        by_name["compare"] = json.dumps(astuple(settings.matchup))
    return {name: str(value) for name, value in by_name.items() if value is not None}


def settings_from(given: Mapping[str, str], study: Study) -> tuple[Settings, list[str]]:
    """The settings that an address asks for, and those of its parameters that cannot be used."""
    start, unusable = Settings() if "model" in given else study.settings, []

    def read(name: str, parse: Callable[[str], T], otherwise: T) -> T:
        try:
            return parse(given[name]) if name in given else otherwise
        except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
            unusable.append(f"{name}={given[name][:40]}")
            return otherwise

    def column(name: str) -> str | None:
        return _among(name, amount_columns(study.book))

    payoffs = Payoffs(
        read("gain", _number, start.payoffs.own_gain),
        read("loss", _number, start.payoffs.own_loss),
        read("gain_column", column, start.payoffs.gain_column),
        read("loss_column", column, start.payoffs.loss_column),
    )
    if "gain_column" in given and "gain" not in given and payoffs.gain_column:
        # Older links leave out a multiple of 1: the column itself is the gain.
        payoffs = replace(payoffs, own_gain=payoffs.gain)
    settings = replace(
        study.settings,
        model=read("model", lambda name: _among(name, list(study.models)), start.model),
        cutoff=read("cutoff", lambda text: _number(text, 1), start.cutoff),
        payoffs=payoffs,
        master_scale=read("grades", lambda text: _scale(text, study), start.master_scale),
        matchup=read("compare", lambda text: _matchup(text, study), start.matchup),
    )
    if study.models:
        fit = study.scope(settings).fit
        options = read("xper", lambda text: _options(text, study), start.options(fit))
        settings = settings.with_options(fit, options)
        # Bundles that the roles have put out of use are in no address, and are not lost by that.
        if options.bundles != study.scope(settings).options.bundles:
            settings = settings.with_bundles(fit, options.bundles)
    return settings, unusable


def _number(text: str, most: float = math.inf) -> float:
    if not (math.isfinite(number := float(text)) and 0 <= number <= most):
        raise ValueError(text)
    return number


def _among(name: str, choices: list[str]) -> str:
    if name not in choices:
        raise ValueError(name)
    return name


def _scale(text: str, study: Study) -> MasterScale:
    study.book.require_classes("A master scale")
    # As pairs, since a dictionary would hide a repeated name.
    names, upper = zip(*json.loads(text, object_pairs_hook=list), strict=True)
    return MasterScale(names, tuple(map(float, upper)))


def _matchup(text: str, study: Study) -> Matchup:
    names, by_profit, same_approval = json.loads(text)
    if names and not len(names) == len(set(names)) == 2:
        raise ValueError(text)
    known = tuple(_among(name, list(study.models)) for name in names)
    return Matchup(known, bool(by_profit), bool(same_approval))


def _options(text: str, study: Study) -> XperOptions:
    method, effort, given = json.loads(text)
    features = list(study.book.X)
    if not 0 < effort <= _MOST_EFFORT:
        raise ValueError(text)
    bundles: Bundles = ()
    for name, members in given.items():
        bundles = with_bundle(bundles, name, members, features)
    return XperOptions(
        _among(method, ["auto", "exact", "sampled"]),
        float(effort),
        bundles,
    )
