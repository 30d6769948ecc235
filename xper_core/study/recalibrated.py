"""What a study knows of a recalibrated model, and the model itself as a study holds it."""

from dataclasses import asdict, dataclass, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from xper_core.data.book import Book
from xper_core.data.source import Source
from xper_core.models.links import OddsMap
from xper_core.models.recalibration import with_odds_map
from xper_core.study.fitted import FittedModel
from xper_core.study.fitting import held_out_predictions
from xper_core.study.origin import ChosenOn, Origin
from xper_core.study.periods import Period
from xper_core.text import percent
from xper_core.validation.recalibration import Relation


@dataclass(frozen=True)
class Aim:
    """What the user asks for. The mean PD becomes the default rate times one plus the `margin`.

    That rate is the observed one, unless a `default_rate` is given.
    """

    default_rate: float | None = None
    margin: float = 0.0
    slope: bool = False

    @property
    def is_observed_rate(self) -> bool:
        return self.default_rate is None and not self.margin

    @property
    def reads_outcomes(self) -> bool:
        return self.default_rate is None or self.slope


@dataclass(frozen=True)
class Basis:
    """The rows on which the mean PD was set: a `period` by its name, or else the test sample.

    Periods can be removed, renamed and cut again. So this holds what tells the rows themselves: their
    first and last day as ISO `dates`, the hash of their `file`, and those of the `earlier_files`.
    """

    period: str | None = None
    dates: tuple[str, ...] = ()
    file: str | None = None
    earlier_files: tuple[str, ...] = ()

    @classmethod
    def of(cls, period: Period | None, periods: tuple[Period, ...]) -> "Basis":
        """The record of one of the study's `periods`, or for None of the test sample."""
        if period is None:
            return cls()
        place = [other.name for other in periods].index(period.name)
        earlier = tuple(filter(None, map(_file_of, periods[:place])))
        return cls(period.name, _dates_of(period), _file_of(period), earlier)

    def relation(self, period: Period | None) -> Relation:
        """How a period, or for None the test sample, stands to these rows."""
        if period is None:
            return "set" if self.period is None else "earlier"
        if self.period is None:
            return "set" if period.is_cut else "later"
        if self.file and self.file == _file_of(period):
            return "set"
        if self.dates and (dates := _dates_of(period)):
            # Loans of the same days may be the same loans, read again or cut otherwise.
            if dates[1] < self.dates[0]:
                return "earlier"
            both_cut = period.is_cut and not self.file
            return "later" if dates[0 if both_cut else 1] > self.dates[1] else "set"
        return "earlier" if period.is_cut or _file_of(period) in self.earlier_files else "later"

    def __str__(self) -> str:
        return "the test sample" if self.period is None else self.period


def _file_of(period: Period) -> str | None:
    # The sheets of one workbook share its hash.
    return f"{period.rows.identity}, {period.size}" if isinstance(period.rows, Source) else None


def _dates_of(period: Period) -> tuple[str, ...]:
    if period.start is None or period.end is None:
        return ()
    return period.start.date().isoformat(), period.end.date().isoformat()


@dataclass(frozen=True)
class Recalibration:
    """How a model was recalibrated. On `rows` of the `basis`, the mean PD went from `before` to `after`."""

    aim: Aim
    basis: Basis
    odds_map: OddsMap
    rows: int
    before: float
    after: float

    def relation(self, period: Period | None) -> Relation:
        """What a period, or for None the test sample, can say of the new PDs.

        A margin or a given rate departs on purpose from the outcomes, also on the rows that it was set on.
        """
        relation = self.basis.relation(period)
        return "earlier" if relation == "set" and not self.aim.is_observed_rate else relation

    @property
    def target(self) -> str:
        """What the mean PD was set to, to follow "set to"."""
        rate = percent(self.after / (1 + self.aim.margin))
        whose = "the observed" if self.aim.default_rate is None else "a given"
        margin = f" with a margin of {100 * self.aim.margin:g}%, which makes {percent(self.after)}"
        return f"{whose} rate of {rate}{margin * bool(self.aim.margin)}"


def recalibration_of(fit: FittedModel) -> Recalibration | None:
    """How the model was recalibrated, or None if it was not."""
    if fit.origin is None or not fit.is_recalibrated:
        return None
    facts = cast(dict[str, Any], fit.origin.facts)
    return Recalibration(
        Aim(**facts["aim"]),
        Basis(**facts["basis"]),
        OddsMap(**facts["odds_map"]),
        facts["rows"],
        facts["before"],
        facts["after"],
    )


def recalibrated_fit(book: Book, fit: FittedModel, made: Recalibration) -> FittedModel:
    """The model with its new PDs, and the cut-off that refuses the same borrowers."""
    odds_map = made.odds_map

    def mapped(pds: pd.Series) -> pd.Series:
        return pd.Series(odds_map(pds.to_numpy()), pds.index)

    how = (
        f"Recalibrated from {fit.name}. On {made.rows:,} rows of {made.basis}, the mean PD of "
        f"{percent(made.before)} was set to {made.target}"
    )
    model, stand_in, held_out = with_odds_map(fit.model, odds_map, how), fit.stand_in, fit.held_out
    predictions = pd.Series(model.predict(book.X), book.X.index)
    if stand_in:
        scale = replace(stand_in.scale, odds_map=stand_in.scale.odds_map.then(odds_map))
        stand_in = replace(stand_in, scale=scale, predictions=predictions)
        scores = stand_in.scores(book.source.table.loc[book.X.index])
        predictions = pd.Series(scale.pds(scores), book.X.index)
    elif held_out is None and fit.can_refit:
        # The new model has no recipe from which to work these out later.
        held_out = held_out_predictions(book, fit.recipe)
    period = made.basis.period
    chosen_on: ChosenOn = "test" if period is None else "period"
    origin = Origin(
        "recalibrate",
        fit.name,
        fit.fingerprint,
        chosen_on if made.aim.reads_outcomes else "nothing",
        made.rows if made.aim.reads_outcomes else 0,
        (period,) if period else (),
        check="level",
        facts=asdict(made),
    )
    return replace(
        fit,
        name=f"{fit.name.removesuffix(', recalibrated')}, recalibrated",
        model=model,
        predictions=predictions,
        cutoff=_same_refusals(fit, predictions, odds_map),
        held_out=None if held_out is None else mapped(held_out),
        stand_in=stand_in,
        trials=None,
        fold_models=(),
        origin=origin,
        learnt=fit.learnt,
    )


def _same_refusals(fit: FittedModel, predictions: pd.Series, odds_map: OddsMap) -> float:
    """The old cut-off on the new scale. Rounding must not move a borrower who stands right on it."""
    refused = fit.predictions > fit.cutoff
    lowest = predictions[~refused].to_numpy().max(initial=0.0)
    highest = np.nextafter(predictions[refused].to_numpy().min(initial=np.inf), 0)
    return float(np.clip(odds_map(np.array(fit.cutoff)), lowest, max(lowest, highest)))
