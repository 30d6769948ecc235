"""Commands and decompositions beside the same under commit 4ca2fa2, with the same model on both sides.

Name cases to run only those: `python -m benchmarks.gains score forest`. Linux and macOS only.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.checkouts import ROOT, XPER, Checkout, checkouts
from benchmarks.common import real, timed, verdict

TARGET = ["--target", "default_payment_next_month"]
SECTIONS = "data models drivers effects network groups validation selection stress"
# The earlier commit runs these too, on today's cases. Each prints its figures as JSON.
_PREAMBLE = f"""
import json, runpy
common = runpy.run_path({str(ROOT / "benchmarks" / "common.py")!r})
paper_case, taiwan, timed = (common[name] for name in ("paper_case", "taiwan", "timed"))
from xper_core import decompose
"""
_EXACT = """
model, X, y = paper_case()
decompose(model, X[:300], y[:300], method="sampled")
seconds, result = timed(lambda: decompose(model, X, y, method="exact"))
print(json.dumps([seconds, result.values.tolist()]))
"""
_UNPRUNED = """
from sklearn.ensemble import RandomForestClassifier
X, y = taiwan()
forest = RandomForestClassifier(random_state=0, n_jobs=-1).fit(X[:21_000], y[:21_000])
decompose(forest, X[-40:], y[-40:], method="sampled")
seconds, result = timed(lambda: decompose(forest, X[21_000:], y[21_000:]))
print(json.dumps([seconds, result.values.tolist()]))
"""
_PERIODS = """
import numpy as np, pandas as pd
from xper_core.data.source import Source
from xper_core.study.periods import Period, with_file
def add(count):
    periods = ()
    for table in tables[:count]:
        periods = with_file(periods, Period("later", Source("later.csv", table)))
tables = [taiwan()[0].sample(5000, random_state=seed) for seed in range(60)]
print(json.dumps([timed(lambda: add(count), 2)[0] for count in (6, 60)]))
"""


def _figures(checkout: Checkout, script: str) -> list[Any]:
    return list(json.loads(checkout.run([sys.executable, "-c", _PREAMBLE + script])))


def _compare(what: str, now: float, before: float, least: float) -> None:
    verdict(f"{what} ({now:.1f} s, was {before:.1f}), times as fast", before / now, least=least)


def _command(what: str, both: list[Checkout], arguments: list[str], least: float) -> None:
    now, before = (timed(lambda c=checkout: c.run([*XPER, *arguments]))[0] for checkout in both)
    _compare(what, now, before, least)


def _loans(rows: int, folder: Path) -> str:
    """The Taiwan file. Beyond its 30,000 rows it is repeated, with the amounts moved by up to 5%."""
    loans = pd.read_csv(real("taiwan.csv"))
    loans = loans.iloc[np.arange(rows) % len(loans)].assign(ID=np.arange(rows) + 1)
    random = np.random.default_rng(0)
    for name in loans.filter(like="_AMT"):
        moved = np.where(loans["ID"] > 30_000, random.uniform(0.95, 1.05, rows), 1)
        loans[name] = np.rint(loans[name] * moved).astype(int)
    loans.to_csv(path := folder / f"{rows}.csv", index=False)
    return str(path)


def _study(earlier: Checkout, rows: int, folder: Path) -> str:
    """A study with XGBoost at 200 trees of depth 4, and with no decomposition saved in it."""
    path = folder / f"{rows}.xper"
    if not path.exists():
        earlier.run([*XPER, "check", _loans(rows, folder), *TARGET, "--save", str(path)])
    return str(path)


def _scoring(both: list[Checkout], rows: int, folder: Path) -> list[str]:
    study = _study(both[1], 30_000, folder)
    return ["score", study, _loans(rows, folder), "--out", str(folder / "scored.csv")]


def score(both: list[Checkout], folder: Path) -> None:
    _command("xper score, 30,000", both, _scoring(both, 30_000, folder), 5)


def million(both: list[Checkout], folder: Path) -> None:
    command = [*XPER, *_scoring(both, 1_000_000, folder)]
    scoring = subprocess.Popen(command, cwd=both[0].folder, stderr=subprocess.DEVNULL)
    seconds, (_, status, usage) = timed(lambda: os.wait4(scoring.pid, 0))
    assert not status
    gib = usage.ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
    verdict(f"xper score, a million ({seconds:.0f} s), peak memory in GiB", gib, most=2)


def forest(both: list[Checkout], folder: Path) -> None:
    arguments = ["explain", _loans(10_000, folder), *TARGET, "--model", "forest"]
    _command("xper explain --model forest", both, arguments, 2)


def report(both: list[Checkout], folder: Path) -> None:
    arguments = ["report", _study(both[1], 40_000, folder), "--out", str(folder / "report.html")]
    _command(
        "xper report", both, [*arguments, *(f"--section={key}" for key in SECTIONS.split())], 2
    )


def _decomposition(what: str, both: list[Checkout], script: str, least: float) -> None:
    (now, values), (before, earlier_values) = (_figures(checkout, script) for checkout in both)
    _compare(what, now, before, least)
    verdict("  largest difference in a value", np.abs(np.subtract(values, earlier_values)).max())


def unpruned(both: list[Checkout], folder: Path) -> None:
    _decomposition("Unpruned forest", both, _UNPRUNED, 4)


def exact(both: list[Checkout], folder: Path) -> None:
    _decomposition("Exact AUC, paper-size case", both, _EXACT, 1.5)


def periods(both: list[Checkout], folder: Path) -> None:
    for name, checkout in zip(("Today", "Before"), both, strict=True):
        few, many = _figures(checkout, _PERIODS)
        most = 15 if checkout is both[0] else None
        verdict(f"{name}: adding 60 periods ({many:.2f} s) over adding 6", many / few, most=most)


CASES: dict[str, Callable[[list[Checkout], Path], None]] = {
    case.__name__: case for case in (score, forest, unpruned, report, exact, periods, million)
}

if __name__ == "__main__":
    today_and_before = checkouts("4ca2fa2")
    with tempfile.TemporaryDirectory() as temporary:
        for case in sys.argv[1:] or CASES:
            CASES[case](today_and_before, Path(temporary))
