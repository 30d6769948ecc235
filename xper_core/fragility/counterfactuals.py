"""What would change the decision? The fewest and smallest changes."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from time import monotonic

import numpy as np
import pandas as pd

from xper_core.arrays import Array, require_frame
from xper_core.data.changeable import standing
from xper_core.data.dictionary import RAW_NAMES
from xper_core.errors import InputError, listed, require_choice
from xper_core.fragility._beam import LOCKED, Bounds, Search, changed_cells, distinct_options
from xper_core.fragility._following import followed
from xper_core.fragility._space import Space
from xper_core.fragility.links import Link, find_links
from xper_core.importers.python.estimators import ModelLike, as_model
from xper_core.runtime import progress


@dataclass(frozen=True, eq=False)
class Counterfactuals:
    """Changes that flip borrowers' decisions: the result of `counterfactuals`.

    Attributes
    ----------
    rows : DataFrame
        The changed borrowers under their own index labels, each one's best option first. A borrower
        for whom nothing was found has no row.
    pds : Series
        The PDs of those rows.
    changes : DataFrame
        A row a change: `borrower`, `option` (from 1), `feature`, the `old` and `new` values, and the
        `pd` after all of that option's changes. With `linked`, `follows` marks the lines that are
        consequences, which come last in their option.
    timed_out : list
        The borrowers whose search the time limit cut short.
    links : tuple
        The links that held, each with its `follower`, `sources`, `r2` and the `rows` it was fitted on.
    """

    rows: pd.DataFrame
    pds: pd.Series
    changes: pd.DataFrame
    timed_out: list[Hashable]
    links: tuple[Link, ...] = ()

    def __repr__(self) -> str:
        late = f", timed out {len(self.timed_out):,}" if self.timed_out else ""
        changes = len(self.changes) - sum(self.changes.get("follows", ()))
        return f"<Counterfactuals: options {len(self.rows):,}, changes {changes:,}{late}>"


def counterfactuals(
    model: ModelLike,
    borrowers: pd.DataFrame,
    X: pd.DataFrame,
    *,
    threshold: float = 0.5,
    fixed: Collection[Hashable] = (),
    directions: Mapping[Hashable, str] | None = None,
    ranges: Mapping[Hashable, tuple[float, float]] | None = None,
    preferred: Collection[Hashable] = (),
    linked: bool | Sequence[Link] = False,
    count: int = 3,
    seconds: float = 5.0,
    seed: int = 0,
) -> Counterfactuals:
    """Different sets of changes, few and small, that flip each borrower's decision.

    Parameters
    ----------
    model : model or callable
        A model from `train`, a fitted scikit-learn or XGBoost model, or a function from a frame
        to PDs.
    borrowers : DataFrame
        The borrowers to search for, with all the columns of `X`. A refusal is turned into an
        approval, and an approval into a refusal.
    X : DataFrame
        Rows that show what is possible, such as the training sample. New values stay within their
        ranges and levels.
    threshold : float, default 0.5
        A borrower is refused when their PD exceeds it.
    fixed : collection of column names, optional
        Features that must not change. By default all may, age and history too.
    directions : mapping, optional
        For a numeric feature, "up" or "down": the only way that it may move.
    ranges : mapping, optional
        For a numeric feature, the lowest and the highest new value.
    preferred : collection of column names, optional
        Options that change only these features come first, such as the terms that a lender sets.
    linked : bool or sequence of links, default False
        If True, a number that up to four other columns of `X` explain with an R² over 0.95, as they
        are or in logs, never moves alone. It follows them, keeping the borrower's own residual, even
        if it is `fixed` or has a direction, and that counts as no change of its own. Its range holds.
        Sources may be categories, or columns that the model does not read. Links are sought on at most
        2,000 random rows. Names tell what follows: a ratio or an instalment before the amount, term or
        down payment, and otherwise the later column. To use only some, pass those of a result's `links`.
    count : int, default 3
        The most options for one borrower.
    seconds : float, default 5.0
        The time limit for one borrower. A search that reaches it may differ from run to run.
    seed : int, default 0
        Breaks ties.

    Returns
    -------
    Counterfactuals
        The changed rows and their changes. The model has confirmed each one's flip.

    Raises
    ------
    InputError
        If the borrowers lack a column, the threshold is not a PD, a name is not a feature, a category
        has a direction or a range, a direction is unknown, a range ends below its start, or a link
        names a column that `X` lacks.

    Notes
    -----
    A beam search adds one change at a time, and then shrinks each as far as the flip allows. Options
    are ranked, after `preferred`, by their number of changes, then by size in median absolute
    deviations. None changes all the features of a better one. The search is not exhaustive:
    finding nothing does not prove that nothing exists.

    References
    ----------
    Wachter, Mittelstadt and Russell (2018). Counterfactual explanations without opening the black
    box: automated decisions and the GDPR. Harvard Journal of Law and Technology, 31(2).

    Bueff, Cytrynski, Calabrese, Jones, Roberts, Moore and Brown (2022). Machine learning
    interpretability for a stress scenario generation in credit scoring based on counterfactuals.
    Expert Systems with Applications, 202.

    Examples
    --------
    This model refuses a loan of more than half the income.

    >>> import pandas as pd
    >>> from xper_core import counterfactuals
    >>> X = pd.DataFrame({"amount": range(10, 50), "income": range(50, 90)})
    >>> def model(X):
    ...     return X["amount"] / X["income"]
    >>> applicant = pd.DataFrame({"amount": [40], "income": [60]}, index=["A"])
    >>> options = counterfactuals(model, applicant, X)
    >>> options.changes
      borrower option feature old new   pd
    0        A      1  amount  40  30  0.5
    1        A      2  income  60  80  0.5
    >>> counterfactuals(model, applicant, X, fixed=["income"])
    <Counterfactuals: options 1, changes 1>
    """
    require_frame(X)
    model = as_model(model, X)
    require_frame(borrowers, "borrowers")
    if isinstance(fixed, str):
        fixed = [fixed]
    if isinstance(preferred, str):
        preferred = [preferred]
    directions = directions or {}
    ranges = ranges or {}
    space = Space(X, borrowers)
    predict = space.predictor(model)
    if linked is True:
        links = find_links(X, [standing(str(name), RAW_NAMES) for name in X])
    else:
        links = list(linked or ())
    followers = [link.follower for link in links]
    sources = [name for link in links for name in link.sources]
    _check(space, threshold, [*fixed, *preferred, *followers, *sources], directions, ranges)
    fixed = [*fixed, *followers]
    matrix = space.encode(borrowers)
    timed_out: list[Hashable] = []

    def advise(place: int) -> list[Array]:
        origin = matrix[place]
        bounds = [
            LOCKED if name in fixed else _bounds(present, directions.get(name), ranges.get(name))
            for name, present in zip(X, origin, strict=True)
        ]
        narrow = [
            limits if name in preferred else LOCKED for name, limits in zip(X, bounds, strict=True)
        ]
        follow = partial(followed, links, space, ranges, origin)
        judge = (lambda rows: predict(follow(rows))) if links else predict
        deadline = monotonic() + seconds
        options: list[Array] = []
        for allowed in [narrow, bounds] if len(preferred) and narrow != bounds else [bounds]:
            search = Search(judge, space, origin, allowed, threshold, deadline, seed)
            options = distinct_options([*options, *search.best(count)], origin)[:count]
            if len(options) == count:
                break
        if search.late:
            timed_out.extend(borrowers.index[[place]])
        return list(follow(np.array(options))) if options else []

    advice = progress.each(advise, range(len(borrowers)))
    # `changed` and `moved` are (options, features), and `owners` (options,) is whose each is.
    owners = np.repeat(np.arange(len(advice)), [len(options) for options in advice])
    changed = np.array([option for options in advice for option in options]).reshape(-1, X.shape[1])
    moved = changed_cells(changed, matrix[owners])
    # Built from the borrowers' own cells, so that whatever did not change is the same bit for bit.
    rows = borrowers.iloc[owners].reset_index(drop=True)
    for column in np.flatnonzero(moved.any(axis=0)):
        name = X.columns[column]
        new = space.dimensions[column].decode(changed[:, column])
        rows[name] = rows[name].astype(new.dtype).mask(moved[:, column], new)
    pds = model.predict(rows[X.columns]) if len(rows) else np.empty(0)
    confirmed = (pds > threshold) != (predict(matrix) > threshold)[owners]
    rows, pds, owners, moved = rows[confirmed], pds[confirmed], owners[confirmed], moved[confirmed]
    changes = _changes(borrowers[X.columns], rows, pds, owners, moved)
    if linked is not False:
        changes["follows"] = changes["feature"].isin(followers)
        option = np.repeat(np.arange(len(moved)), moved.sum(axis=1))
        changes = changes.iloc[np.lexsort((changes["follows"], option))].reset_index(drop=True)
    index = borrowers.index[owners]
    return Counterfactuals(
        rows.set_axis(index), pd.Series(pds, index), changes, timed_out, tuple(links)
    )


def _changes(
    borrowers: pd.DataFrame, rows: pd.DataFrame, pds: Array, owners: Array, moved: Array
) -> pd.DataFrame:
    # A borrower's options are adjacent, so each is numbered from its owner's first.
    options = np.arange(len(owners)) - np.searchsorted(owners, owners) + 1
    lines = []
    for row, owner in enumerate(owners):
        for name in borrowers.columns[moved[row]]:
            old = borrowers[name].iloc[owner]
            new = rows[name].iloc[row]
            lines.append((borrowers.index[owner], options[row], name, old, new, pds[row]))
    columns = ["borrower", "option", "feature", "old", "new", "pd"]
    return pd.DataFrame(lines, columns=columns, dtype=object)


def _check(
    space: Space,
    threshold: float,
    fixed: Collection[Hashable],
    directions: Mapping[Hashable, str],
    ranges: Mapping[Hashable, tuple[float, float]],
) -> None:
    if not 0 <= threshold <= 1:
        raise InputError(f"threshold is {threshold}. Give a PD between 0 and 1.")
    levels = {d.name: d.levels is not None for d in space.dimensions}
    if unknown := [name for name in (*fixed, *directions, *ranges) if name not in levels]:
        raise InputError(f"{listed(unknown)} is not among the features: {listed(levels, 40)}.")
    if unordered := [name for name in (*directions, *ranges) if levels[name]]:
        raise InputError(f"{listed(unordered)} holds categories, which have no direction or range.")
    if reversed_ranges := [name for name, (low, high) in ranges.items() if low > high]:
        raise InputError(
            f"The range of {listed(reversed_ranges)} ends below its start. Swap the two."
        )
    for direction in directions.values():
        require_choice("direction", direction, ("up", "down"))


def _bounds(present: float, direction: str | None, allowed: Bounds | None) -> Bounds:
    low, high = allowed or (-np.inf, np.inf)
    if direction == "up":
        low = np.fmax(low, present)
    if direction == "down":
        high = np.fmin(high, present)
    return low, high
