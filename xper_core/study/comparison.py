"""Which model is best, whether the difference is real, and what the cut-off does."""

from itertools import combinations, product

import numpy as np
import pandas as pd

from xper_core import progress
from xper_core.models.resampling import SCHEMES
from xper_core.roc import roc
from xper_core.study.fitting import MOST_REFITTED, scores
from xper_core.study.study import FittedModel, Payoffs, Policy, Study
from xper_core.validation.cross_validation import held_out
from xper_core.validation.paired_tests import PairedTest, auc_with_error, paired_test
from xper_core.validation.scores import SCORE_LABELS

Fits = tuple[FittedModel, ...]
_RESAMPLES = 100
_RESAMPLE_ROWS = 5000
_SIMPLE = ("logit", "linear", "imported logit")


def ranked(study: Study) -> list[tuple[FittedModel, float]]:
    """Every model with its main test score, the best first."""
    found = [
        (fit, study.answer(scores, fit, study.policy(fit)).loc[study.book.metric, "test"])
        for fit in study.fits.values()
    ]
    return sorted(found, key=lambda pair: -pair[1])


def lead(study: Study, first: FittedModel, second: FittedModel) -> PairedTest:
    rows = study.book.test
    return paired_test(rows.y, first.on(rows), second.on(rows), rows.weights)


def p_value(p: float) -> str:
    return "p<0.001" if p < 0.001 else f"p={p:.2g}"


def comparison_sentence(study: Study) -> str:
    """The best model, and whether it really beats the simple one."""
    (best, top), *others = ranked(study)
    reached = f"a test {SCORE_LABELS[study.book.metric]} of {top:.3f}"
    if not others:
        return f"{best.name} reaches {reached}."
    does = "predicts" if study.book.continuous else "ranks borrowers"
    rival, second = next((pair for pair in others if pair[0].model.kind in _SIMPLE), others[0])
    p = study.answer(lead, best, rival).p_value
    if best.model.kind in _SIMPLE:
        verdict = "A more complex model brings nothing here."
    elif p < 0.05:
        verdict = f"The lead is real ({p_value(p)})."
    else:
        verdict = f"The lead could be chance ({p_value(p)})."
    return (
        f"{best.name} {does} best, with {reached} against {second:.3f} for {rival.name}. {verdict}"
    )


def pairs(study: Study, fits: Fits) -> pd.DataFrame:
    """The paired test of every two models, the better one first."""
    lines = []
    for first, second in combinations(fits, 2):
        test = study.answer(lead, first, second)
        names = (first.name, second.name)[:: 1 if test.z >= 0 else -1]
        real = "real" if test.p_value < 0.05 else "could be chance"
        lines.append((*names, abs(test.difference), abs(test.z), test.p_value, real))
    gap = "Lead in MSE" if study.book.continuous else "Lead in AUC"
    return pd.DataFrame(lines, columns=["Model", "Against", gap, "z", "p-value", "The lead is"])


def margins(study: Study, fit: FittedModel, policy: Policy) -> pd.Series:
    """Half the width of each test score's 95% interval: DeLong's for AUC and Gini, else a bootstrap.

    A large sample is resampled in smaller parts, whose spread is scaled to its size.
    """
    rows, random = study.book.test, np.random.default_rng(0)
    pds, share, strata = fit.on(rows), min(1, _RESAMPLE_ROWS / len(rows.y)), rows.strata()

    def resample(_: int) -> pd.Series:
        drawn = np.concatenate([random.choice(s, int(np.ceil(share * len(s)))) for s in strata])
        return study.judge(rows.take(drawn), pds[drawn], policy)

    with progress.stage(0, 1, f"Working out intervals: {fit.name}"):
        errors = pd.DataFrame(progress.each(resample, range(_RESAMPLES))).std() * np.sqrt(share)
    if not study.book.continuous:
        errors["auc"] = auc_with_error(rows.y, pds, rows.weights)[1]
        errors["gini"] = 2 * errors["auc"]
    return 1.96 * errors


def leaderboard(study: Study, fits: Fits, policies: tuple[Policy, ...]) -> pd.DataFrame:
    """Test scores in rows. Each model has a column, and one for its interval's half width."""

    def columns(place: int) -> pd.DataFrame:
        fit, policy = fits[place], policies[place]
        value, margin = (
            study.answer(scores, fit, policy)["test"],
            study.answer(margins, fit, policy),
        )
        return pd.DataFrame({fit.name: value, f"{fit.name} ±": margin})

    table = pd.concat(progress.each(columns, range(len(fits))), axis=1)
    return table.rename(index=SCORE_LABELS).rename_axis("Score").reset_index()


def coefficient_table(fit: FittedModel) -> pd.DataFrame:
    names = {
        "coefficient": "Coefficient",
        "error": "Standard error",
        "p": "p-value",
        "odds_ratio": "Odds ratio",
    }
    assert fit.model.coefficients is not None
    return fit.model.coefficients.rename(columns=names).reset_index(names="Term")


def by_rank(study: Study) -> tuple[Fits, tuple[Policy, ...]]:
    fits = tuple(fit for fit, _ in ranked(study))
    return fits, tuple(map(study.policy, fits))


def repeated_splits(
    study: Study, fit: FittedModel, policy: Policy, scheme: str | None, count: int
) -> pd.DataFrame:
    """Scores over `count` random splits of the training rows, the same splits for every model."""
    rows = study.book.train.at_most(MOST_REFITTED)
    recipe = fit.recipe.changed(resample=scheme)
    flags = [rows.set_aside(0.3, seed) for seed in range(count)]
    with progress.stage(0, 1, f"Cross-validating: {fit.name}"):
        found = held_out(rows, [(recipe, out, seed) for seed, out in enumerate(flags)])
    return pd.DataFrame(
        [study.judge(rows.take(out), pds, policy) for out, pds in zip(flags, found, strict=True)]
    )


def monte_carlo(
    study: Study, fits: Fits, policies: tuple[Policy, ...], across_schemes: bool, count: int
) -> pd.DataFrame:
    """A row for each model, resampling scheme and split."""

    def run(case: tuple[int, str | None]) -> pd.DataFrame:
        fit, scheme = fits[case[0]], case[1]
        scheme = scheme if across_schemes else fit.model.settings.get("resample")
        found = study.answer(repeated_splits, fit, policies[case[0]], scheme, count)
        return found.assign(model=fit.name, scheme=SCHEMES.get(str(scheme), "No resampling"))

    cases = list(product(range(len(fits)), [None, *SCHEMES] if across_schemes else [None]))
    return pd.concat(progress.each(run, cases), ignore_index=True)


def cutoff_curve(study: Study, fit: FittedModel, stakes: Payoffs) -> pd.DataFrame:
    """For every cut-off, falling: the weighted test rows refused by outcome, and the profit."""
    rows = study.book.test
    pds, terms = fit.on(rows), study.terms(Policy(0.5, stakes), rows)
    curve, bad = roc(rows.y, pds, rows.weights), rows.weights @ rows.y
    order = np.argsort(pds)
    earned = (rows.weights * ((1 - rows.y) * terms["gain"] - rows.y * terms["loss"]))[order]
    approved = np.searchsorted(pds[order], curve.cutoffs, "right")
    table = pd.DataFrame(
        {
            "cutoff": curve.cutoffs,
            "bad_refused": curve.caught * bad,
            "good_refused": curve.false_alarms * (len(pds) - bad),
            "profit": np.r_[0, earned.cumsum()][approved] / len(pds),
        }
    )
    return table.assign(approval_rate=1 - (table["bad_refused"] + table["good_refused"]) / len(pds))


def at_cutoff(curve: pd.DataFrame, cutoff: float) -> pd.Series:
    return curve.iloc[int(np.searchsorted(-curve["cutoff"].to_numpy(), -cutoff))]


def break_even(study: Study) -> float:
    """The PD at which the average gain and the average loss cancel."""
    terms = study.terms(Policy(0.5, study.stakes), study.book.test)
    gain, loss = np.mean(terms["gain"]), np.mean(terms["loss"])
    return float(np.clip(gain / (gain + loss), 0, 1)) if gain + loss else 0.5
