"""The limits by which the checks judge: the standard ones, or a bank's own, and their TOML form."""

import math
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, Literal

from xper_core.errors import InputError, listed

Direction = Literal["both", "too low"]
DIRECTIONS: tuple[Direction, ...] = ("both", "too low")


@dataclass(frozen=True)
class Limits:
    """Where a figure puts a check on watch, and where it fails it."""

    watch: float
    fail: float


@dataclass(frozen=True)
class ScoreLimits(Limits):
    """Limits on the AUC, with those on the R² of a continuous outcome."""

    r2_watch: float
    r2_fail: float

    def of(self, metric: str) -> Limits:
        """The limits on the "auc" or the "r2"."""
        return self if metric == "auc" else Limits(self.r2_watch, self.r2_fail)


@dataclass(frozen=True)
class PowerLimits(ScoreLimits):
    """The lowest score that will do, and the largest fall in it to a later period."""

    fall_watch: float
    fall_fail: float


@dataclass(frozen=True)
class LeakageLimits(ScoreLimits):
    """The scores that are too good to be true, and the `share` of them that three features may earn."""

    share: float


@dataclass(frozen=True)
class MissLimits(Limits):
    """By how much the larger of a PD and its default rate may exceed the smaller: 0.1 is a tenth.

    With the `direction` "too low", PDs that are too high count as intended caution.
    """

    direction: Direction = "both"


@dataclass(frozen=True)
class FidelityLimits:
    """The R² under which a stand-in misses too much for its explanations to be relied on."""

    watch: float


@dataclass(frozen=True)
class MaturityLimits:
    """The sizes from which a sign of young loans counts, each as a share.

    They are the `shortfall` in the newer loans' defaults per PD, the share of loans that are still
    `open` or its rise, and the `thinning` in the number of newer loans.
    """

    shortfall: float
    open: float
    thinning: float


@dataclass(frozen=True)
class RepeatLimits:
    """The share of a period's rows from which repeated ones fail it. Fewer put it on watch."""

    fail: float


@dataclass(frozen=True)
class Thresholds:
    """Every limit of every check, under the check's key.

    An effect is beyond chance at a p-value under `significance`. With an `asset_correlation` above
    zero, PDs are through the cycle, and one period's default rate may stray from them accordingly.
    """

    significance: float = 0.05
    asset_correlation: float = 0.0
    power: PowerLimits = PowerLimits(0.7, 0.6, 0.2, 0.05, 0.03, 0.1)
    level: MissLimits = MissLimits(0.1, 0.25)
    grades: MissLimits = MissLimits(0.1, 0.25)
    segments: MissLimits = MissLimits(0.25, 0.5)
    overfitting: Limits = Limits(0.02, 0.05)
    leakage: LeakageLimits = LeakageLimits(0.9, 0.98, 0.8, 0.95, 0.8)
    score_stability: Limits = Limits(0.1, 0.25)
    feature_stability: Limits = Limits(0.1, 0.25)
    fairness: Limits = Limits(0.9, 0.8)
    fidelity: FidelityLimits = FidelityLimits(0.8)
    maturity: MaturityLimits = MaturityLimits(0.33, 0.1, 0.2)
    new_levels: Limits = Limits(0.01, 0.1)
    odd_values: Limits = Limits(0.01, 0.05)
    missing_values: Limits = Limits(0.05, 0.2)
    seen_rows: RepeatLimits = RepeatLimits(0.05)
    copies: RepeatLimits = RepeatLimits(0.05)

    @property
    def grave_significance(self) -> float:
        """The p-value that a miss in the level of PDs needs in order to fail."""
        return self.significance / 5

    def by_key(self) -> dict[str, Any]:
        """Each limit under its key in a file, such as "power.watch"."""
        return _flat(asdict(self))

    def changed_from(self, other: "Thresholds") -> dict[str, Any]:
        """The part of `by_key` in which these differ from the other thresholds."""
        others = other.by_key()
        return {key: limit for key, limit in self.by_key().items() if limit != others[key]}


STANDARD = Thresholds()

# By check: what its limits measure, as the comment in a file says it.
_MEANINGS = {
    "significance": "an effect is beyond chance at a p-value under this",
    "asset_correlation": "above 0, PDs are through the cycle",
    "power": "the lowest AUC, the lowest R² of a continuous outcome, and a fall out of time",
    "level": 'the miss of the mean PD, as a share. The direction is "both" or "too low"',
    "grades": "the miss of a grade's PD",
    "segments": "the miss of a segment's PD",
    "overfitting": "a simpler model's lead in AUC or R²",
    "leakage": "an AUC or R² too good to be true, and the share of it that three features earn",
    "score_stability": "the score's PSI",
    "feature_stability": "a feature's PSI",
    "fairness": "the lowest ratio of two groups' approval rates",
    "fidelity": "the lowest R² of the stand-in for a column of scores",
    "maturity": "young loans: the fall in defaults per PD, the share still open, and the fall in loans",
    "new_levels": "the share of a period's rows with a new level",
    "odd_values": "the share of a period's rows with an odd number",
    "missing_values": "the move in a feature's share of missing values",
    "seen_rows": "the share of a period's rows that the study already has",
    "copies": "the share of a period's rows that repeat another",
}
# By key, or else by check: the range of a limit. Any other lies from 0 to 1.
_RANGES = {
    "significance": (0.0001, 0.2),
    "asset_correlation": (0, 0.5),
    "power.watch": (0.5, 1),
    "power.fail": (0.5, 1),
    "leakage.watch": (0.5, 1),
    "leakage.fail": (0.5, 1),
    "maturity": (0.01, 0.99),
    **dict.fromkeys(
        ("level", "grades", "segments", "score_stability", "feature_stability"), (0, 3)
    ),
}


def thresholds_from(given: Mapping[str, Any]) -> Thresholds:
    """Make thresholds of the limits that differ from the standard ones.

    Parameters
    ----------
    given : mapping
        Limits by key, either nested by check as in a file, or flat as in `Thresholds.by_key`.

    Raises
    ------
    InputError
        Naming the key, if it is unknown, if its limit is out of range, or if a check would fail
        before it is on watch.
    """
    standard, flat = STANDARD.by_key(), _flat(given)
    for key in flat:
        if key not in standard:
            raise InputError(_unknown(key))
    limits = standard | {key: _checked(key, limit) for key, limit in flat.items()}
    for key in limits:
        if key.endswith("fail") and (watch := key.removesuffix("fail") + "watch") in limits:
            _require_order(limits, watch, key)
    by_check: dict[str, Any] = {}
    for check in (field.name for field in fields(Thresholds)):
        if check in limits:
            by_check[check] = limits[check]
        else:
            usual = getattr(STANDARD, check)
            by_check[check] = replace(usual, **{n: limits[f"{check}.{n}"] for n in asdict(usual)})
    return Thresholds(**by_check)


def read_thresholds(content: bytes) -> Thresholds:
    """Read a TOML file, in which anything left out is standard. See `thresholds_from`."""
    is_utf16 = content[:2] in (b"\xff\xfe", b"\xfe\xff")  # As PowerShell redirects output.
    # Only a comment can hold other letters than ASCII's, so an unknown code page does no harm.
    text = content.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")
    try:
        return thresholds_from(tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        number = str(error).partition("at line ")[2].partition(",")[0]
        line = text.split("\n")[int(number) - 1] if number.isdigit() else text.split("\n")[-1]
        raise InputError(
            f"The thresholds are not valid TOML, in “{line.strip()[:60]}”: {error}. Write numbers with "
            "a decimal point and no % sign, and words in quotes. Start from the standard file, "
            "which Validation offers and `xper thresholds` prints."
        ) from None


def as_toml(thresholds: Thresholds) -> str:
    """The thresholds as a file that `read_thresholds` reads, with a comment on each check."""
    lines = ["# Thresholds for XPER Dashboard. Anything left out is standard."]
    for check, limits in asdict(thresholds).items():
        comment = _MEANINGS[check].replace("R²", "R squared")
        if isinstance(limits, dict):
            lines += ["", f"[{check}]  # {comment}"]
            lines += [f"{name} = {_written(limit)}" for name, limit in limits.items()]
        else:
            lines.append(f"{check} = {_written(limits)}  # {comment}")
    return "\n".join(lines) + "\n"


def _written(limit: float | str) -> str:
    return f'"{limit}"' if isinstance(limit, str) else repr(limit)


def _flat(nested: Mapping[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for check, limits in nested.items():
        if isinstance(limits, Mapping) and (limits or check in _MEANINGS):
            flat |= {f"{check}.{name}": limit for name, limit in limits.items()}
        else:
            flat[check] = limits
    return flat


def _unknown(key: str) -> str:
    check, _, name = key.partition(".")
    standard = STANDARD.by_key()
    if name in standard:
        return (
            f"“{name}” stands under [{check}]. Move it to the top of the file, above every table."
        )
    if names := [known.partition(".")[2] for known in standard if known.startswith(f"{check}.")]:
        return f"There is no threshold “{key}”. The table [{check}] has {listed(names)}."
    return f"There is no threshold “{key}”. A file has {listed(_MEANINGS, len(_MEANINGS))}."


def _checked(key: str, limit: object) -> float | str:
    if key.endswith("direction"):
        if limit not in DIRECTIONS:
            raise InputError(f"“{key}” is “{limit}”. Give “both” or “too low”.")
        return str(limit)
    lowest, highest = _RANGES.get(key) or _RANGES.get(key.partition(".")[0], (0, 1))
    if (
        isinstance(limit, bool)
        or not isinstance(limit, int | float)
        or not lowest <= limit <= highest
    ):
        is_large = isinstance(limit, int | float) and highest < limit < math.inf
        hint = " A percentage is written as a share: 10% is 0.1." * is_large
        raise InputError(
            f"“{key}” is “{limit}”. Give a number from {lowest:g} to {highest:g}.{hint}"
        )
    return float(limit)


def _require_order(limits: Mapping[str, Any], watch: str, fail: str) -> None:
    """Refuse a pair in which the limit for failing is the milder one."""
    standard = STANDARD.by_key()
    rises = standard[fail] > standard[watch]
    if limits[fail] < limits[watch] if rises else limits[fail] > limits[watch]:
        raise InputError(
            f"“{fail}” is {limits[fail]:g} and “{watch}” is {limits[watch]:g}, so the check would fail "
            f"before it is on watch. Make “{fail}” {'at least' if rises else 'at most'} {limits[watch]:g}."
        )
