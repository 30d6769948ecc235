"""A logit or probit as a table of coefficients: our own, or as R, statsmodels or SAS writes it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.guessing import closest
from xper_core.data.reading.small_tables import Cells
from xper_core.errors import InputError, listed
from xper_core.importers.coefficients._design import design_of
from xper_core.importers.coefficients._estimates import Estimates, estimates_of
from xper_core.importers.coefficients.layouts import layout_of
from xper_core.importers.levels import translated
from xper_core.importers.matching import MappingRefused, Matcher
from xper_core.importers.tables import LayoutRefused, is_intercept
from xper_core.models.cores import LinearCore
from xper_core.models.encoding import Encoder
from xper_core.models.links import LOGIT, PROBIT
from xper_core.models.model import Model
from xper_core.models.terms import ProductCore

# How far rounded coefficients may move a PD before that is noted, and before a printed table is refused.
_NOTED_ROUNDING = 1e-5
_REFUSED_ROUNDING = 0.02


def read_coefficients(cells: Cells, matcher: Matcher) -> Model:
    """The regression in a table of coefficients. docs/coefficients.md has every rule.

    Raises
    ------
    InputError
        If a term cannot be rebuilt, or if the file leaves open what decides its PDs.
    """
    estimates = estimates_of(layout_of(cells), matcher)
    constant = np.array([is_intercept(term) for term in estimates.terms], dtype=bool)
    unused = np.isnan(estimates.values)
    if constant.sum() > 1 or (constant & unused).any() or (constant | unused).all():
        raise LayoutRefused("The table needs one intercept and at least one more term.")
    link = PROBIT if estimates.link == "probit" else LOGIT
    try:
        design = design_of(estimates, matcher)
    except MappingRefused as refusal:
        hint = "" if constant.any() else " If a term is the intercept, call it “Intercept”."
        raise MappingRefused(f"{refusal}{hint}", refusal.matches) from None
    if _models_the_good_outcome(estimates, matcher):
        estimates = replace(estimates, values=-estimates.values)
    names = [
        " ".join([term, *levels])
        for term, levels in zip(estimates.terms, estimates.levels, strict=True)
    ]
    if unused.any():
        matcher.notes.append(
            f"The model has no coefficient for {listed(np.array(names)[unused])}, which adds nothing."
        )
    rows = np.array([bool(codings) for codings in design])
    intercept, coefficients = float(estimates.values[constant].sum()), estimates.values[rows]
    codings = [coding for term in design for coding in term]
    if len(codings) > rows.sum():
        codings = list(dict.fromkeys(codings))
    places = tuple(tuple(map(codings.index, term)) for term in design if term)
    products = ProductCore(intercept, coefficients, places, link)
    additive = all(len(term) == 1 for term in places)
    encoder = Encoder(tuple(codings))
    _check_rounding(
        estimates, estimates.rounding[rows], np.array(names)[rows], encoder, products, matcher
    )
    if estimates.link_is_assumed:
        other = "probit" if link == LOGIT else "logit"
        matcher.notes.append(
            f"The file does not state its link, so it is taken as a {link.name}. If it is a {other}, "
            f"say so on the Models page or with --model-link {other}."
        )
    shown = pd.DataFrame({"coefficient": estimates.values}, names)[~unused]
    if link == LOGIT:
        shown["odds_ratio"] = np.exp(shown["coefficient"].clip(upper=700))
    core = LinearCore(intercept, coefficients, link) if additive else products
    return Model(f"imported {link.name}", encoder, core, {}, coefficients=shown)


def _models_the_good_outcome(estimates: Estimates, matcher: Matcher) -> bool:
    """Whether a SAS file says that it models the good outcome.

    False if the user has answered: that comes first, and `read_model` acts on it.
    """
    if estimates.dialect != "SAS" or matcher.options.predicts is not None:
        return False
    outcome = matcher.outcome
    event = (
        None if estimates.event is None else closest(estimates.event, outcome.bad + outcome.good)
    )
    if event is None:
        raise InputError(
            "This SAS table does not say which of this table's outcomes it models. SAS takes the lower "
            "one, such as 0, unless it was told EVENT= or DESCENDING. Say which, on the Models page or "
            "with --model-predicts good or --model-predicts bad."
        )
    if event in outcome.good:
        matcher.notes.append(
            f"The file models the good outcome, “{event}”, so its coefficients changed sign."
        )
    return event in outcome.good


def _check_rounding(
    estimates: Estimates,
    rounding: Array,
    names: Array,
    encoder: Encoder,
    core: ProductCore,
    matcher: Matcher,
) -> None:
    """Say how far the digits that the file dropped can move a PD. `rounding` has shape (terms,)."""
    if not rounding.any():
        return
    table = matcher.table[encoder.features].iloc[:: 1 + len(matcher.table) // 20_000]
    # Rows with a term that has no value are refused later, if they are among the loans.
    try:
        codings = translated(encoder.codings, matcher.table, matcher.written, [])
        matrix = Encoder(codings, missing_in_table=matcher.options.missing)(table)
    except InputError:
        return
    # (terms, rows)
    doubts = rounding[:, None] * [abs(matrix[:, term].prod(axis=1)) for term in core.terms]
    pds = core.predict(matrix)
    score, doubt = core.link.inverse(pds), doubts.sum(axis=0)
    most = max(abs(core.link(score + sign * doubt) - pds).max() for sign in (1, -1))
    message = (
        f"The coefficients look rounded, which can move a PD by up to {most:.2g}, mostly through "
        f"“{names[doubts.max(axis=1).argmax()]}”. Export them with all their digits, as "
        "write.csv(coef(fit)) in R and fit.params.to_csv in statsmodels do."
    )
    if estimates.printed and most > _REFUSED_ROUNDING:
        raise InputError(message)
    if most > _NOTED_ROUNDING:
        matcher.notes.append(message)
