"""100 refused borrowers of taiwan.csv, beside DiCE if it is installed (`make peers`)."""

import contextlib
import importlib.util
import io
import warnings

import numpy as np

from benchmarks.common import boosted, taiwan, timed, verdict
from xper_core import counterfactuals

PEER_BORROWERS = 30
X, y = taiwan()
known, model = X[:21_000], boosted(X[:21_000], y[:21_000])
refused = X[21_000:][model.predict_proba(X[21_000:])[:, 1] > 0.5][:100]
fixed = ["SEX", "AGE", "MARRIAGE"]
runs = [
    timed(lambda n=n: counterfactuals(model, refused[n : n + 1], known, fixed=fixed))
    for n in range(100)
]
seconds = np.array([run[0] for run in runs])
changes = [(found.changes["option"] == 1).sum() for _, found in runs if len(found.rows)]
verdict("share for whom one was found", len(changes) / 100, least=0.95)
verdict("median number of changes", np.median(changes), most=2)
verdict(f"slowest borrower, s (mean {seconds.mean():.3f})", seconds.max(), most=1)

if importlib.util.find_spec("dice_ml"):
    import dice_ml

    warnings.simplefilter("ignore")

    class AsNumbers:
        """DiCE hands over columns of objects, which XGBoost refuses."""

        def predict_proba(self, frame: object) -> np.ndarray:
            return model.predict_proba(np.asarray(frame, dtype=float))

    data = dice_ml.Data(dataframe=known.assign(y=y), continuous_features=list(X), outcome_name="y")
    free = [name for name in X if name not in fixed]
    for method in ("random", "genetic"):
        dice = dice_ml.Dice(data, dice_ml.Model(AsNumbers(), backend="sklearn"), method=method)
        spent, counts = 0.0, []
        for n in range(PEER_BORROWERS):
            with (
                contextlib.redirect_stdout(io.StringIO()),
                contextlib.redirect_stderr(io.StringIO()),
            ):
                took, found = timed(
                    lambda n=n, dice=dice: dice.generate_counterfactuals(
                        refused[n : n + 1], 3, features_to_vary=free
                    )
                )
            rows = found.cf_examples_list[0].final_cfs_df[list(X)].astype(float)
            spent += took
            counts.append((rows != refused.iloc[n]).sum(axis=1).min())
        what = (
            f"DiCE {method} ({spent / len(counts):.2f} s, {np.median(counts):g} changes), over ours"
        )
        verdict(
            what, spent / seconds[:PEER_BORROWERS].sum(), least=10 if method == "genetic" else None
        )
