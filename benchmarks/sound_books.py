"""How often does the whole verdict raise an alarm on a sound book of realistic shape?

Each simulated book goes through `xper check` as a file, with nothing set but its outcome, its split
and an attribute that has no bearing on anything.
"""

import argparse
import json
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special
from typer.testing import CliRunner

from benchmarks.verdicts import FIRST_SEED, Rate
from xper_core.cli.commands import app
from xper_core.validation.status import ALARMS

SHAPES = ("plain", "snapshots", "out of time", "young loans")
MOST_FAILURES, MOST_ALARMS = 0.02, 0.15


def borrowers(random: np.random.Generator, count: int) -> pd.DataFrame:
    """Correlated, skewed and partly missing features, for an AUC near 0.78 and 6 to 20% defaults."""
    wealth, strain, noise = random.normal(size=(3, count))

    def near(factor: np.ndarray, correlation: float) -> np.ndarray:
        return correlation * factor + np.sqrt(1 - correlation**2) * random.normal(size=count)

    income, debt, usage, bureau = (
        near(wealth, 0.8),
        near(strain, 0.9),
        near(strain, 0.8),
        near(-strain, 0.5),
    )
    arrears = random.poisson(np.exp(-2.5 + 0.7 * strain))
    purpose = random.choice(["car", "home", "travel", "business"], count, p=[0.45, 0.3, 0.15, 0.1])
    log_odds = (
        random.uniform(-3.3, -2.0)
        + 0.4 * debt
        + 0.3 * usage
        - 0.3 * income
        - 0.5 * bureau
        + 0.5 * (arrears > 0)
        + 0.3 * (purpose == "business")
    )
    table = {
        "income": np.exp(10.3 + 0.4 * income).round(),
        "amount": np.exp(9 + 0.6 * near(wealth, 0.6)).round(-2),
        "savings": np.where(
            random.random(count) < 0.2, np.nan, np.exp(8 + near(wealth, 0.5)).round()
        ),
        "debt_ratio": (30 + 8 * debt).round(1),
        "card_usage": special.expit(usage).round(2),
        "bureau": (650 + 50 * bureau).round(),
        "arrears": arrears,
        "years_employed": np.exp(1.5 + 0.7 * noise).round(),
        "purpose": purpose,
        "channel": random.choice(["branch", "web", "broker"], count),
        "region": random.choice(["north", "south", "east", "west"], count),
        "status": np.where(random.random(count) < special.expit(log_odds), "Default", "Repaid"),
    }
    return pd.DataFrame(table)


def sound_book(seed: int) -> tuple[str, pd.DataFrame, list[str]]:
    """A book's shape, its table of 3,000 to 15,000 loans, and the options that it needs."""
    random, shape = np.random.default_rng(seed), SHAPES[seed % len(SHAPES)]
    count = round(3000 * 5 ** random.random())
    table = borrowers(random, count)
    if shape == "plain":
        return shape, table, []
    if shape == "snapshots":
        table["account"] = random.permutation(count) + 100_000
        table = table.loc[table.index.repeat(random.integers(1, 7, count))]
        return shape, table.assign(balance=random.lognormal(8, 0.5, len(table)).round()), []
    days_ago = random.integers(90, 1900, count)
    table["issued"] = pd.Timestamp("2024-06-30") - pd.to_timedelta(days_ago, "D")
    if shape == "out of time":
        return shape, table, ["--split", "time:issued"]
    # Three-year loans. Defaults come early, and four in ten of the others are repaid early.
    repaid = np.where(random.random(count) < 0.4, 36 * random.random(count), 36)
    ends = np.where(table["status"] == "Default", 3 + 33 * random.beta(1.5, 3, count), repaid)
    table.loc[ends > days_ago / 30.4, "status"] = "Current"
    return shape, table, ["--split", "time:issued", "--exclude", "Current"]


def statuses(table: pd.DataFrame, options: list[str]) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(file := Path(folder, "loans.csv"), index=False)
        usual = ["--target", "status", "--bad", "Default", "--attribute", "region", "--json"]
        run = CliRunner().invoke(
            app, ["check", str(file), *usual, *options], catch_exceptions=False
        )
    return {line["key"]: line["status"] for line in json.loads(run.stdout)["checks"]}


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--books", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--model", default="xgboost")
    asked = parser.parse_args(arguments)
    alarmed, failed, by_check = Counter[str](), Counter[str](), Counter[tuple[str, str]]()
    for seed in range(asked.first_seed, asked.first_seed + asked.books):
        shape, table, options = sound_book(seed)
        by_key = statuses(table, [*options, "--model", asked.model])
        by_check.update(by_key.items())
        # A book of young loans is rightly told that they are young.
        alarms = {
            key: status
            for key, status in by_key.items()
            if status in ALARMS and (key, shape) != ("maturity", "young loans")
        }
        alarmed[shape] += bool(alarms)
        failed[shape] += "fail" in alarms.values()
        if alarms:
            print(f"Book {seed}, {shape}, {len(table):,} rows: {alarms}", flush=True)
    print(pd.Series(by_check).unstack(fill_value=0))
    print(f"Any alarm: {Rate(alarmed.total(), asked.books)}, by shape {dict(alarmed)}")
    print(f"A failure: {Rate(failed.total(), asked.books)}, by shape {dict(failed)}")
    return int(
        failed.total() > MOST_FAILURES * asked.books or alarmed.total() > MOST_ALARMS * asked.books
    )


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
