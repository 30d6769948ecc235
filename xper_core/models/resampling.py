"""Even out the two outcomes among the training rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array, as_numbers, is_categorical

SCHEMES = {"undersample": "Undersampling", "smote": "SMOTE", "robrose": "robROSE"}
_NEIGHBOURS = 5
_CORE_SHARE = 0.75


@dataclass(frozen=True, eq=False)
class Resampled:
    """The evened training rows, and a note on what was done."""

    X: pd.DataFrame
    y: Array
    weights: Array
    note: str


def resampled(scheme: str, X: pd.DataFrame, y: Array, weights: Array, seed: int) -> Resampled:
    """Drop rows of the commoner outcome, or add synthetic ones of the rarer, until they are even."""
    random = np.random.default_rng(seed)
    rare, common = sorted((np.flatnonzero(y == outcome) for outcome in (1, 0)), key=len)
    shortfall = len(common) - len(rare)
    if scheme == "undersample":
        rows = np.sort(np.r_[rare, random.choice(common, len(rare), replace=False)])
        new = X.iloc[rows]
        done = f"dropped {shortfall:,} training rows of the commoner outcome"
    else:
        # Levels and flags are copied from the parent row. Only true numbers are moved.
        moved = [name for name in X if not is_categorical(X[name]) and X[name].nunique() > 2]
        # (rows, moved), even if nothing is moved.
        numbers = np.array([as_numbers(X[name]) for name in moved]).reshape(-1, len(y)).T
        scaled, spread = _robustly_scaled(numbers[rare])
        draw = _smote if scheme == "smote" else _robrose
        # Each new row is a rare row, of `parents` (shortfall,), plus `shifts` (shortfall, moved).
        parents, shifts = draw(scaled, shortfall, random)
        rows = np.r_[np.arange(len(y)), rare[parents]]
        new = X.iloc[rows].reset_index(drop=True)
        for column, name in enumerate(moved):
            real = numbers[:, column]
            synthetic = real[rare[parents]] + shifts[:, column] * spread[column]
            new[name] = np.r_[real, synthetic.clip(np.nanmin(real), np.nanmax(real))]
        done = f"added {shortfall:,} synthetic training rows of the rarer outcome"
    kept = weights[rows] / weights[rows].mean()
    note = (
        f"{SCHEMES[scheme]} {done}. PDs are corrected back to the true rate, but any standard errors "
        "describe the resampled rows."
    )
    return Resampled(new, y[rows], kept, note)


def _robustly_scaled(numbers: Array) -> tuple[Array, Array]:
    """Deviations from the median, in which a missing value is zero, and the unit of each column."""
    frame = pd.DataFrame(numbers)
    frame = frame.fillna(dict.fromkeys(frame.columns[frame.isna().all()], 0.0))
    deviations = (frame - frame.median()).fillna(0).to_numpy()
    # The median absolute deviation, scaled to match a normal distribution's standard deviation.
    spread = 1.4826 * np.median(np.abs(deviations), axis=0)
    spread = np.where(spread > 0, spread, deviations.std(axis=0))
    return deviations / np.where(spread > 0, spread, 1), spread


def _smote(scaled: Array, count: int, random: np.random.Generator) -> tuple[Array, Array]:
    """Draw SMOTE's parent rows, and steps of random length towards one of their nearest neighbours."""
    from sklearn.neighbors import NearestNeighbors

    parents = random.integers(len(scaled), size=count)
    if len(scaled) < 2 or not scaled.shape[1]:
        return parents, 0 * scaled[parents]
    search = NearestNeighbors(n_neighbors=min(_NEIGHBOURS, len(scaled) - 1)).fit(scaled)
    near = search.kneighbors(return_distance=False)
    others = near[parents, random.integers(near.shape[1], size=count)]
    return parents, random.random((count, 1)) * (scaled[others] - scaled[parents])


def _robrose(scaled: Array, count: int, random: np.random.Generator) -> tuple[Array, Array]:
    """Draw robROSE's parent rows, which are no outliers, and normal noise with the robust covariance."""
    rows, columns = scaled.shape
    distances = (scaled**2).sum(axis=1)
    covariance = np.eye(columns)
    # Concentration steps towards the minimum covariance determinant, shrunk to stay invertible.
    for _ in range(10 if columns else 0):
        core = scaled[distances <= np.quantile(distances, _CORE_SHARE)]
        centred = core - core.mean(axis=0)
        covariance = 0.95 * centred.T @ centred / len(core) + 0.05 * np.eye(columns)
        away = scaled - core.mean(axis=0)
        distances = (away * np.linalg.solve(covariance, away.T).T).sum(axis=1)
    freedom = max(columns, 1)
    # The core understates the spread, so the squared distances are scaled to chi-squared's median.
    consistency = max(np.median(distances) / special.chdtri(freedom, 0.5), 1e-12)
    inliers = np.flatnonzero(distances <= consistency * special.chdtri(freedom, 0.001))
    parents = random.choice(inliers, count)
    # Half of Silverman's rule for a normal kernel.
    bandwidth = 0.5 * (4 / ((columns + 2) * rows)) ** (1 / (columns + 4))
    noise = random.normal(size=(count, columns)) @ np.linalg.cholesky(consistency * covariance).T
    return parents, bandwidth * noise
