"""Open the dashboard from a script or a notebook, on a model that is already fitted."""

import socket
import sys
import threading
import time
import webbrowser
from contextlib import suppress
from functools import cache

import pandas as pd

from xper_core.arrays import PerRow
from xper_core.importers.python.estimators import ModelLike
from xper_core.study.importing import study_of_model
from xper_ui.locations import ENTRY_SCRIPT
from xper_ui.sessions import SESSIONS
from xper_ui.workspace import Workspace


def open_dashboard(
    model: ModelLike,
    X: pd.DataFrame,
    y: PerRow,
    *,
    unseen: PerRow | None = None,
    bad_class: object = None,
    missing: float | None = None,
    browser: bool = True,
    block: bool | None = None,
) -> str:
    """Open the dashboard on a model that is already fitted.

    The dashboard is served from this process, on localhost only, and ends with the process.
    Further calls add studies to the same server. The model's cut-off starts at its mean PD.

    Parameters
    ----------
    model : model, estimator or function
        A model from `xper_core.train`, a fitted estimator in the manner of scikit-learn, or a
        function from a DataFrame to PDs.
    X : pandas.DataFrame
        The features as the model takes them, one row per borrower. Unless the index is a
        `RangeIndex`, it gives the borrowers' ids.
    y : Series or array of shape (rows,)
        The outcome: 1 for a default and 0 otherwise, or a continuous outcome such as LGD.
    unseen : Series or array of bool of shape (rows,), optional
        True for the rows that the model was not trained on, which become the test rows.
        By default all rows are taken as unseen.
    bad_class : optional
        The model's class that is bad, such as 0 for a model that was trained with 1 = good. By
        default it is the one whose words say so, such as "bad" or "Charged Off", or else the last.
    missing : float, optional
        For an XGBoost estimator or booster, the number that meant missing in training. Give 0 if
        it was trained on a sparse matrix.
    browser : bool, default True
        Whether to open the address in a web browser.
    block : bool, optional
        Whether to wait for Ctrl+C before returning. By default a script waits, since its end
        would stop the server, and a notebook or an interactive prompt does not.

    Returns
    -------
    str
        The address of the study's Overview page.

    Raises
    ------
    InputError
        If `y` or `unseen` does not match the rows of `X`, or the model gives no usable prediction
        for some row.

    Notes
    -----
    A study of a model that lives in Python cannot be saved. Views that train the model again,
    such as feature selection, say that they do not apply.

    Examples
    --------
    Fit on 400 simulated loans, and explain the model on the 200 that it has not seen.

    >>> from sklearn.linear_model import LogisticRegression
    >>> from xper_core.data.demos import simulate_car_loans
    >>> from xper_ui import open_dashboard
    >>> loans = simulate_car_loans(600)
    >>> X, y = loans.iloc[:, 1:4], loans["Default"]
    >>> model = LogisticRegression().fit(X[:400], y[:400])
    >>> open_dashboard(model, X, y, unseen=X.index >= 400, browser=False, block=False)
    'http://localhost:.../overview?study=...'
    """
    space = Workspace.of(study_of_model(model, X, y, unseen, bad_class=bad_class, missing=missing))
    address = f"http://localhost:{_port()}/overview?study={SESSIONS.add(space)}"
    if browser:
        webbrowser.open(address)
    if block or (block is None and not hasattr(sys, "ps1") and "ipykernel" not in sys.modules):
        print(f"The dashboard is at {address}. Ctrl+C ends it.", flush=True)
        with suppress(KeyboardInterrupt):
            while True:
                time.sleep(1)
    return address


@cache
def _port() -> int:
    """Start the process's one server, and give its port."""
    import streamlit as st
    import uvicorn

    from xper_ui import internals

    internals.forbid_address_lookups()
    app, listener = st.App(ENTRY_SCRIPT), socket.create_server(("127.0.0.1", 0))
    port = listener.getsockname()[1]
    internals.reread_settings(port)
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning"))
    threading.Thread(target=server.run, args=([listener],), name="xper-server", daemon=True).start()
    return port
