"""`load_model`, which reads a model file for a caller in Python."""

import os
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Literal

import pandas as pd

from xper_core.arrays import require_frame
from xper_core.data.guessing import column_named
from xper_core.data.reading.containers import content_of
from xper_core.data.written import from_summary
from xper_core.errors import InputError, listed
from xper_core.importers.files import read_model
from xper_core.importers.matching import Matcher
from xper_core.importers.options import ImportOptions, OutcomeLabels
from xper_core.importers.own_pds import compare
from xper_core.models.model import Model
from xper_core.models.replication import with_agreement_noted
from xper_core.models.scorecard.scaling import Scaling
from xper_core.text import label


def load_model(
    path: str | os.PathLike[str],
    X: pd.DataFrame,
    *,
    predicts: Literal["bad", "good"] | None = None,
    missing: float | None = None,
    mapping: Mapping[str, str] | None = None,
    check_against: str | None = None,
    bad: Hashable | None = None,
    classes: Literal["effects", "reference"] | None = None,
    link: Literal["logit", "probit"] | None = None,
    scaling: Scaling | tuple[float, float, float] | None = None,
    rounds: Literal["best", "all"] | None = None,
    columns: Mapping[str, str] | None = None,
) -> Model:
    r"""Read a model that was trained elsewhere, and match its inputs with a table's columns.

    Parameters
    ----------
    path : str or path
        Any file that ``xper --model-file`` takes: see docs/own-models.md. A pickle is refused.
    X : pandas.DataFrame
        Rows as the model takes them. Inputs are matched with its columns by name, and dummies
        with their levels. A model that does not name its inputs takes all columns, in order.
    predicts : {"bad", "good"}, optional
        The outcome whose probability p the model gives. With "good" the PD is 1 - p. By default
        it is "bad", unless the file leaves that open: you are then asked.
    missing : float, optional
        The number that meant missing in training, as XGBoost's own `missing`. Give 0 for XGBoost
        that was trained on a sparse matrix.
    mapping : mapping of str to str, optional
        For inputs that are named otherwise: "COLUMN", or "COLUMN=LEVEL" for a dummy. Unnamed
        inputs are called "input_1", "input_2" and so on.
    check_against : str, optional
        A column of X with the model's own PDs, which is then no input. The PDs computed here must
        equal it, within its rounding. For a points table it may hold scores.
    bad : str or int, optional
        The bad class, for a file that names its classes, as ONNX does.
    classes : {"effects", "reference"}, optional
        How a table of coefficients codes its classes, where it does not say.
    link : {"logit", "probit"}, optional
        The link of a table of coefficients, where it does not say.
    scaling : tuple of three numbers, optional
        For a points table that does not say: a score, the odds of good to bad at that score, and
        the points that double them, such as (600, 50, 20). A scorecard's `scaling` serves too.
    rounds : {"best", "all"}, optional
        Which rounds predict where an XGBoost file marks a best one. By default it stops at the
        best, as its `predict_proba` does.
    columns : mapping of str to str, optional
        A table's headings by role: "term" and "coefficient", or "feature", "bin" and "points".

    Returns
    -------
    Model
        Its `inputs` show what each input takes, and its `notes` all that was assumed or checked.
        A points table gives a scorecard, which also has `score` and `points`.

    Raises
    ------
    InputError
        If the file cannot be read, an input matches no column or level, or the check fails.

    References
    ----------
    XGBoost documentation, "Introduction to Model IO", and "How to deal with missing values" in its
    FAQ, on sparse input.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> import pandas as pd
    >>> import xper_core as xp
    >>> X = pd.DataFrame({"debt": [10, 40], "job": ["clerk", "worker"], "pd": [0.1824, 0.6225]})
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = Path(folder.name, "logit.csv")
    >>> _ = path.write_text("term,coefficient\nIntercept,-2\ndebt,0.05\njob_wrk,0.5\n")
    >>> model = xp.load_model(path, X, mapping={"job_wrk": "job=worker"}, check_against="pd")
    >>> model.predict(X).round(4).tolist()
    [0.1824, 0.6225]
    >>> folder.cleanup()
    """
    require_frame(X)
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"path must name a model file, and not be a {type(path).__name__}. A fitted estimator "
            "needs no loading: pass it to any function as it is."
        )
    if unnamed := [name for name in X if not isinstance(name, str)]:
        raise InputError(
            f"The columns {listed(unnamed)} of X have no text as their name. "
            "Give X.rename(columns=str)."
        )
    pairs = tuple((str(name), str(takes)) for name, takes in (mapping or {}).items())
    roles = tuple((str(role), str(heading)) for role, heading in (columns or {}).items())
    options = ImportOptions(
        predicts, missing, pairs, check_against, classes, link, _scaling(scaling), rounds, roles
    )
    own_pds = None if check_against is None else X[column_named(X, check_against)]
    table = X if own_pds is None else X.drop(columns=own_pds.name)
    outcome = OutcomeLabels(() if bad is None else (label(bad),))
    rows = table.reset_index(drop=True)
    matcher = Matcher(rows, list(rows), options, outcome, from_summary(rows))
    model = read_model(Path(path).name, content_of(path), matcher)
    if own_pds is None:
        return model
    predictions = pd.Series(model.predict(table))
    continuous = not predictions.dropna().between(-1e-6, 1 + 1e-6).all()
    own_pds = own_pds.reset_index(drop=True)
    return with_agreement_noted(model, compare(model, rows, own_pds, continuous=continuous))


def _scaling(given: Scaling | tuple[float, float, float] | None) -> Scaling | None:
    if given is None or isinstance(given, Scaling):
        return given
    try:
        points, odds, pdo = map(float, given)
    except (TypeError, ValueError):
        raise InputError(
            f"scaling takes three numbers, such as (600, 50, 20), and not {given!r}."
        ) from None
    return Scaling(points, odds, pdo)
