"""The flags for money and the cut-off, and the money in a report's JSON."""

import math
from dataclasses import replace

from xper_core.cli.options import StudyOptions
from xper_core.data.guessing import column_named
from xper_core.data.roles import currency_from
from xper_core.errors import InputError
from xper_core.study.cache import Cache
from xper_core.study.rebooking import with_currency, with_exposure
from xper_core.study.settings import Payoffs, Scope
from xper_core.study.study import Study
from xper_core.topics.common import cutoff_words
from xper_core.topics.common.cutoffs import best_cutoff, better_cutoff
from xper_core.topics.common.money import (
    LARGEST_SHARE,
    assumptions,
    has_money,
    is_about_defaults,
    sample_totals,
    which_loans,
)


def with_money(study: Study, options: StudyOptions) -> Study:
    """The study under `--exposure`, `--currency`, `--gain`, `--loss` and `--cutoff`. Its models stay."""
    if options.exposure is not None:
        study = with_exposure(study, column_named(study.book.source.table, options.exposure))
    if options.currency is not None:
        study = with_currency(study, currency_from(options.currency))
    settings = study.settings
    if (options.gain, options.loss) != (None, None):
        settings = replace(settings, payoffs=_payoffs(study, options))
    if options.cutoff is not None:
        study.book.require_classes("--cutoff")
        if not 0 <= options.cutoff <= 1:
            raise InputError(
                f"--cutoff is {options.cutoff:g}. Give a PD between 0 and 1, such as 0.15 for 15%."
            )
        settings = replace(settings, cutoff=options.cutoff)
    return study if settings == study.settings else replace(study, settings=settings)


def _payoffs(study: Study, options: StudyOptions) -> Payoffs:
    """The flags' gain and loss. One alone replaces that side of a saved study's own."""
    book, saved = study.book, study.settings.payoffs
    if not is_about_defaults(book):
        raise InputError(
            "--gain and --loss need an outcome that is a default, and this one is none. Leave them out."
        )
    flags = {"gain": options.gain, "loss": options.loss}
    columns = saved.gain_column, saved.loss_column
    # A saved study keeps two different columns until --exposure says otherwise.
    if options.exposure is not None or (book.roles.exposure and columns[0] == columns[1]):
        columns = book.roles.exposure, book.roles.exposure
    keeps_meaning = columns == (saved.gain_column, saved.loss_column)
    for (side, given), column in zip(flags.items(), columns, strict=True):
        if given is None:
            if side in saved.lacking or not keeps_meaning:
                raise InputError(f"Money needs both a gain and a loss. Give --{side} too.")
        elif not (math.isfinite(given) and given >= 0):
            raise InputError(f"--{side} is {given:g}. Give its size, as a number of 0 or more.")
        elif column and given > LARGEST_SHARE:
            raise InputError(
                f"--{side} is a share of “{column}”, and {given:g} is many times that. "
                f"For {given:g}%, give {given / 100:g}."
            )
    gain = saved.gain if options.gain is None else options.gain
    loss = saved.loss if options.loss is None else options.loss
    if not gain and not loss:
        raise InputError("--gain and --loss cannot both be 0.")
    return Payoffs(gain, loss, *columns)


def money_notes(study: Study) -> list[str]:
    """What is assumed of the gain and the loss, once either is given."""
    payoffs = study.settings.payoffs
    return [] if payoffs == Payoffs() else [assumptions(study.book, payoffs)]


def money_json(cache: Cache, scope: Scope) -> dict[str, dict[str, object]]:
    """The key `money` of `report --json`, or nothing while no gain and loss are set."""
    book, fit, policy = cache.book, scope.fit, scope.policy
    if not has_money(book, policy.payoffs):
        return {}
    summed = sample_totals(book, policy, book.test, fit.on(book.test))
    best, better = (
        cache.get(best_cutoff, fit, policy.payoffs),
        cache.get(better_cutoff, fit, policy),
    )
    notes = [f"The totals are of {which_loans(summed)}.", cutoff_words.basis_sentence(best)]
    if better:
        notes += [
            cutoff_words.better_cutoff_sentence(book, better),
            cutoff_words.accepted_caveat(better),
        ]
    money: dict[str, object] = {
        "currency": book.roles.currency,
        "exposure": summed.exposure,
        "expected_loss": summed.expected_loss,
        "realised_loss": summed.realised_loss,
        "profit": summed.profit,
        "cutoff": policy.cutoff,
        "best_cutoff": best.cutoff,
        "best_cutoff_basis": best.basis,
        "notes": list(filter(None, notes)),
    }
    return {"money": money}
