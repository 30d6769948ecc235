"""A small simulated study with every kind of model, coding, core and saved result.

version_3.xper was saved from it. A fixture is never written again: a new format gets a new
file, with `python -m tests.archive.example tests/archive/version_N.xper`.
"""

import sys
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import xgboost
from sklearn.linear_model import LogisticRegression

from tests.books import messy, trained
from tests.damage.samples import by_catboost, by_lightgbm
from xper_core.archive.files import study_bytes
from xper_core.data.book import open_book
from xper_core.data.dictionary import Dictionary, Entry
from xper_core.data.later_files import read_applicants
from xper_core.data.reading.context import Options, Reading
from xper_core.data.roles import Roles, with_role
from xper_core.data.source import Source, Words
from xper_core.data.splits import Split
from xper_core.data.thresholds import thresholds_from
from xper_core.importers.options import ImportOptions
from xper_core.models.links import OddsMap
from xper_core.models.scorecard.edits import (
    DropFeature,
    ForceTrend,
    KeepFeature,
    Rescale,
    merge_bins,
)
from xper_core.models.scorecard.scaling import Scaling
from xper_core.models.training import Recipe
from xper_core.study.batches import entered_batch, new_batch
from xper_core.study.findings import Evidence, Identity, LoggedFinding
from xper_core.study.fitting import add_tuned, fit_model
from xper_core.study.history import History
from xper_core.study.importing import with_model_file
from xper_core.study.origin import Origin
from xper_core.study.periods import Period
from xper_core.study.rebooking import with_roles
from xper_core.study.recalibrated import Aim, Basis, Recalibration, recalibrated_fit
from xper_core.study.remarks import Opinion, Remarks
from xper_core.study.replicating import with_list_compared
from xper_core.study.score_column import with_score_column
from xper_core.study.score_reading import ScoreOptions
from xper_core.study.searches import FairerSearch, OnTestRows
from xper_core.study.settings import Matchup, Payoffs, Settings, XperOptions
from xper_core.study.study import Study
from xper_core.topics.registry import SAVED
from xper_core.validation.alternatives import FairerAlternatives
from xper_core.validation.master_scale import MasterScale


def example_book():
    """Every role and every field of the source has a value other than its default, but `continuous`."""
    X, y = messy(480)
    table = X.drop(columns="owner").reset_index(drop=True)
    row = table.index
    table = table.assign(
        debt=table["debt"].mask(row % 40 == 0, -999.0),
        signed=pd.Timestamp("2020-01-01") + pd.to_timedelta(row % 50, "D"),
        loan=[f"L{n}" for n in row],
        région=np.where(row % 3, "Nord", "Süd"),
        weight=1.0 + row % 2,
        points=(600 + 20 * table["income"].fillna(0) + row % 7).round(),
        granted=row % 2,
        defaulted=pd.Series(pd.Timestamp("2020-06-01"), row).where(np.asarray(y) == 1),
        client=row // 2,
        status=np.where(row < 10, "open", np.where(y, "late", "paid")),
    )
    table = pd.concat([table, table[20:22]], ignore_index=True)
    words = Words("late", "paid", "late loans", "paid loans", "late rate", "risk of lateness")
    written = (" " + table[["job"]].astype(str)).fillna("").astype("category")
    labels = Dictionary((Entry("income", "Income"),))
    source = Source(
        "Loans (simulated)", table, ("A note.",), "Simulated.", words, "0123abcd", written, labels
    )
    types, chosen = {"loan": "text", "signed": "date, day first"}, Options(types={"loan": "text"})
    reading = Reading(
        format="text",
        separator=";",
        decimal=",",
        encoding="cp1252",
        header_row=2,
        day_order="day",
        types=types,
        column_decimals={"debt": "."},
        weight="weight",
        problems=((9, "Skipped", "Total"),),
        chosen=chosen,
        headers={"debt": " debt"},
        offsets={"signed": ((0, 86_400, 60),)},
    )
    source = replace(source, reading=reading)
    roles = Roles(
        target="status",
        bad=("late",),
        features=("income", "arrears", "job", "debt"),
        id="loan",
        attributes=("région",),
        weight="weight",
        excluded=("open",),
        date="signed",
        codes=("arrears",),
        missing_codes=(("debt", -999.0),),
        drop_duplicates=True,
        scores=("points",),
        can_change=(("debt", "no"), ("job", "either")),
        allowed=(("job", "Approved by compliance"),),
        decision="granted",
        horizon=12,
        as_of=date(2021, 6, 30),
        default_date="defaulted",
        borrower="client",
        exposure="points",
        currency="€",
        decision_meanings=(("granted", "0", "refused"),),
    )
    own = Dictionary(
        (
            Entry("debt", "Dette", "€", (), "Trop de dettes", "07"),
            Entry("job", levels=(("self", "own boss"),)),
        )
    )
    book = open_book(
        source, roles, Split("group", 0.35, "signed", ("unused",), 3, "2011"), dictionary=own
    )
    limits = {"significance": 0.01, "asset_correlation": 0.1, "level.direction": "too low"}
    return replace(book, thresholds=thresholds_from(limits))


def model_files(book):
    from skl2onnx import to_onnx

    X, y = book.train.X, book.train.y.astype(int)
    typed = X[["income", "job"]].astype({"job": "category"})
    boosted = xgboost.XGBClassifier(n_estimators=2, max_depth=2, enable_categorical=True)
    small = X[["income"]].astype(np.float32)
    return {
        "own.json": bytes(boosted.fit(typed, y).get_booster().save_raw("json")),
        "own.onnx": to_onnx(LogisticRegression().fit(small, y), small[:1]).SerializeToString(),
        "own.txt": by_lightgbm(X[["income", "job"]], y),
        "own.cbm.json": by_catboost(X[["income", "job"]], y),
        "terms.csv": b",0\nIntercept,-1\nI(income ** 2),-0.1\njob[T.nurse]:income,0.2\njob[T.self],1\n",
        "own.csv": b"term,coefficient\nIntercept,-1\nincome,-0.5\n",
    }


def edits(book):
    bins = Recipe("scorecard")(book.train.X, book.train.y).candidates
    return (
        merge_bins(bins["job"], [0, 1]),
        ForceTrend("income", "falling"),
        KeepFeature("job"),
        DropFeature("debt"),
        Rescale(Scaling(500, 20, 40, whole=True)),
    )


def periods(book):
    rows, day = book.test.X.index, pd.Timestamp("2020-01-01")
    reference = Period("First", rows[:100], day, day, notes=("How it was chosen.",))
    source = replace(book.source, name="later.csv")
    return Period("Second", rows[100:], day, day, reference), Period(
        "Undated", source, is_placed=True, as_of=date(2022, 6, 30)
    )


def applicants(book):
    content = b"loan;income;arrears;job;debt\nL1;0,5;1; self;2\n;;;;\nN2;1,5;0;nurse;\n"
    file = new_batch(book, (), read_applicants(book.source, "new.csv", content))
    return file, entered_batch(book, (file,), "", {"income": 0.25, "job": "self", "debt": None})


def fairer_search():
    table = pd.DataFrame(
        {
            "dropped": [(), ("debt", "job"), ("income",)],
            "auc": [0.8, 0.795, np.nan],
            "loss": [0.0, 0.005, np.nan],
            "ratio": [0.7, 0.9, np.nan],
            "gain": [0.0, 0.2, np.nan],
            "p_value": [np.nan, 0.001, np.nan],
            "verdict": ["full model", "fairer", "cannot be fitted"],
            "selected": [False, True, False],
        }
    )
    result = FairerAlternatives(["debt", "job"], table, "found", "self", "nurse", 0.7, 0.01, "Rows")
    test = OnTestRows(120, 0.72, 0.88, 0.79, 0.78)
    return FairerSearch("Logit", "0a1b", "job", ("<b>", "Ç"), date(2026, 3, 1), 280, result, test)


def example():
    study = Study(example_book())
    recipes = {
        "logit": {"log": ["income"]},
        "probit": {"resample": "smote"},
        "bgeva": {},
        "forest": {"trees": 4},
        "xgboost": {"trees": 4, "rate": 0.3, "monotone": {"income": -1}},
        "neural": {"units": 2},
    }
    study = trained(study, recipes)
    study = trained(
        study, {"scorecard": {"edits": edits(study.book), "special_codes": {"income": [0]}}}
    )
    # The kind for a continuous outcome, here as a linear probability model.
    study = study.with_model(fit_model(study.book, Recipe("linear"), "Linear regression"))
    add_tuned(history := History(study), study.models["Logit"], "grid", 60)
    study = history.current
    logit, facts = study.models["Logit"], {"shift": 0.25, "tried": (("job",), ("debt",))}
    origin = Origin(
        "fairer", "Logit", logit.fingerprint, "period", 50, ("Second",), ("job",), "level", facts
    )
    study = study.with_model(replace(study.models["Logit, tuned"], origin=origin))
    aim = Aim(default_rate=0.3, margin=0.1, slope=True)
    basis = Basis("Second", ("2020-01-01", "2020-02-01"), "0123abcd, 50", ("4567abcd, 20",))
    made = Recalibration(aim, basis, OddsMap(0.25, 0.9), 50, 0.28, 0.33)
    study = study.with_model(recalibrated_fit(study.book, study.models["Random forest"], made))
    files = model_files(study.book)
    for name, content in files.items():
        study = with_model_file(study, name, content, all_unseen=False)
    for name, kind in (("good.json", "own.json"), ("good.csv", "own.csv")):
        answers = ImportOptions(predicts="good", missing=-999)
        study = with_model_file(study, name, files[kind], answers, all_unseen=False)
    pds = study.models["own.json"].predictions.drop_duplicates()[:2].round(5).rename("bank.csv")
    study = with_list_compared(study, "own.json", pds)
    points = b'feature,bin,points\nincome,"(-inf, 0)",510\nincome,"[0, inf)",560\n'
    scaled = ImportOptions(scaling=Scaling())
    study = with_model_file(study, "points.csv", points, scaled, all_unseen=False)
    study = with_score_column(study, ScoreOptions("points", missing=(-1.0,)), all_unseen=False)
    options = XperOptions("exact", 2.0, (("money", ("income", "debt")),))
    settings = Settings("XGBoost", 0.35, Payoffs(2.0, 7.0, "weight", "weight"))
    settings = replace(
        settings,
        bundles=(("all", ("income", "job")),),
        xper_options=(("XGBoost", options),),
        master_scale=MasterScale(("1", "=B", "Ç"), (0.0007, 0.3, 1.0)),
        matchup=Matchup(("Logit", "XGBoost"), by_profit=True, same_approval=False),
    )
    remarks = Remarks(
        "Révision",
        "Model risk",
        (("overview", "Two\nlines"), ("stress", "=1"), ("letter's closing", "<b>")),
        (Opinion("Logit", "conditions", "If <b>", date(2026, 3, 1), date(2026, 3, 2), "0a1b"),),
    )
    finding = LoggedFinding(
        Identity("Logit", "fairness", "job", "2025"),
        Evidence("9f", "fail", (0.1, 2.0), (("level.fail", 0.25), ("level.direction", "both"))),
        *("Títle", "As it was", "high", "=Risk", date(2026, 6, 30), "Refit", "Small"),
    )
    history = History(study)
    history.change(lambda now: replace(now, findings=(finding,), searches=(fairer_search(),)))
    history.change(
        lambda now: replace(now, periods=periods(now.book), settings=settings, remarks=remarks)
    )
    history.change(lambda now: replace(now, applicants=applicants(now.book)))
    roles = with_role(study.book.roles, study.book.source.table, "job", ["feature", "attribute"])
    study = history.change(lambda now: with_roles(now, roles))
    for name, arguments in saved_arguments(study).items():
        study.cache.get(SAVED[name].analysis, *arguments)
    return study


def saved_arguments(study):
    scope = study.scope()
    return {
        "xper": (scope.fit, scope.policy, scope.options),
        "xper of a sample": (scope.fit, "training", len(study.book.train.y)),
        "xper across rates": (scope.fit, scope.policy, "auc"),
        "cross-validation": (scope.fit, scope.policy, None, 2),
    }


if __name__ == "__main__":
    with Path(sys.argv[1]).open("xb") as file:
        file.write(study_bytes(example()))
