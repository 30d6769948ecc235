"""A bank's own thresholds: their file, and that every check and rule follows them."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from typer.testing import CliRunner

from tests.topics.validation.test_checks import LATER, loans, studied, verdicts
from tests.ui.pages import opened, study_in, words
from tests.verdicts.validation import loans as drawn
from xper_core.data.thresholds import STANDARD, as_toml, read_thresholds, thresholds_from
from xper_core.errors import InputError
from xper_core.study.rebooking import with_roles, with_thresholds
from xper_core.topics.monitoring.words.periods import DATA_CHECK_NAMES, data_rule
from xper_core.topics.validation.words.checks import CHECK_NAMES, rule, why_level_passes
from xper_core.topics.validation.words.fairness import disparity_sentence
from xper_core.validation import calibration
from xper_core.validation.fairness import disparity
from xper_ui.launcher import app


@pytest.fixture(scope="module")
def study():
    return studied(loans(), LATER)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_gives_back_the_thresholds_however_it_was_saved(encoding):
    own = thresholds_from({"level": {"fail": 0.5, "direction": "too low"}, "significance": 0.01})
    text = "# Seuils validés\n" + as_toml(own)
    assert read_thresholds(text.replace("\n", "\r\n").encode(encoding)) == own
    assert read_thresholds(b"[level]\n\n[grades]\n") == STANDARD


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("[levl]\nwatch = 0.1", "levl.watch"),
        ("[level]\nwach = 0.1", "level.wach"),
        ("[level]\nwatch = 10", "level.watch"),
        ("[level]\nwatch = '0.1'", "level.watch"),
        ("[level]\nwatch = nan", "level.watch"),
        ("[level]\nwatch = 0,1", "watch = 0,1"),
        ("[level]\nwatch = 0.3", "level.fail"),
        ("[power]\nfail = 0.75", "power.fail"),
        ("[grades]\ndirection = 'low'", "grades.direction"),
        ("[power]\nsignificance = 0.01", "top of the file"),
        ("level = 0.1", "[level] has"),
        ("significance = true", "significance"),
    ],
)
def test_a_bad_file_is_refused_by_its_key(text, named):
    with pytest.raises(InputError) as refusal:
        read_thresholds(text.encode())
    assert named in str(refusal.value)


def test_every_limit_shows_in_a_rule(study):
    for key, limit in STANDARD.by_key().items():
        if "r2_" not in key:
            other = "too low" if isinstance(limit, str) else limit + 0.003
            book = replace(study.book, thresholds=thresholds_from({key: other}))
            checks = [key.partition(".")[0]] if "." in key else ["level", "grades"]
            stated = rule if checks[0] in CHECK_NAMES else data_rule
            assert all(stated(book, name) != stated(study.book, name) for name in checks), key
    assert {key.partition(".")[0] for key in STANDARD.by_key() if "." in key} <= {
        *CHECK_NAMES,
        *DATA_CHECK_NAMES,
    }


def test_a_change_of_thresholds_changes_the_verdict_and_outlives_a_change_of_roles(study):
    assert verdicts(study)[0]["power"] == "pass"
    strict = with_thresholds(study, thresholds_from({"power": {"watch": 0.95, "fail": 0.9}}))
    strict = with_roles(strict, replace(strict.book.roles, attributes=()))
    assert strict.models == study.models
    assert verdicts(strict)[0]["power"] == "fail"
    assert verdicts(study)[0]["power"] == "pass"


@pytest.mark.parametrize(
    ("times", "both", "too_low"), [(1.4, "fail", "pass"), (0.6, "fail", "fail")]
)
def test_a_bank_may_count_only_pds_that_are_too_low(times, both, too_low):
    y, pds, weights = drawn(0, 6000, -2.5, 0.7)
    cautious = thresholds_from({"level.direction": "too low", "grades.direction": "too low"})
    for thresholds, status in ((STANDARD, both), (cautious, too_low)):
        assert calibration.level(y, times * pds, weights, thresholds)[0] == status
    grades = calibration.grades(y, times * pds, weights, 5, cautious)
    assert calibration.grades_status(grades) == too_low


def test_the_test_over_the_cycle_tends_to_vasiceks_distribution():
    y, pds = np.array([1.0, 0.0]).repeat([10_000, 190_000]), np.full(200_000, 0.02)
    cyclical = thresholds_from({"asset_correlation": 0.12})
    _, figures = calibration.level(y, pds, np.ones(len(y)), cyclical)
    state = (np.sqrt(0.88) * special.ndtri(0.05) - special.ndtri(0.02)) / np.sqrt(0.12)
    assert figures["p"] == pytest.approx(stats.norm.sf(state), abs=0.001)


def test_copies_of_a_loan_count_as_that_one_loan():
    y, pds, weights = drawn(1, 400)
    copies = [array.repeat(12) for array in (y, pds, weights)]
    groups = np.arange(400).repeat(12)
    _, once = calibration.level(y, pds, weights)
    _, repeated = calibration.level(*copies, groups=groups)
    figures = ["p", "lower", "upper"]
    assert repeated[figures].to_numpy() == pytest.approx(once[figures].to_numpy())
    pd.testing.assert_frame_equal(
        calibration.grades(*copies, 4, groups=groups)[figures],
        calibration.grades(y, pds, weights, 4)[figures],
    )


def test_unrelated_rows_of_one_borrower_count_in_full():
    y, pds, weights = drawn(2, 6000)
    _, plain = calibration.level(y, pds, weights)
    _, grouped = calibration.level(y, pds, weights, groups=np.arange(6000) // 3)
    assert grouped["upper"] == pytest.approx(plain["upper"], abs=0.0005)


def test_a_pass_says_that_a_real_miss_is_under_the_limit():
    y, pds, weights = drawn(0, 60_000)
    for times, explained in ((1.0, False), (1.06, True)):
        status, figures = calibration.level(y, times * pds, weights)
        assert status == "pass"
        assert ("under the limit of 10%" in why_level_passes(figures, STANDARD)) == explained


def approvals(**counts):
    """Each group's rows, and how many of them are approved."""
    names = np.repeat(list(counts), [rows for rows, _ in counts.values()])
    approved = np.concatenate([np.arange(rows) < passed for rows, passed in counts.values()])
    return disparity(approved, np.ones(len(names)), {name: names == name for name in counts})


def test_blank_cells_are_no_reference_group():
    assert approvals(missing=(500, 480), men=(500, 350), women=(500, 350)).status == "pass"
    assert approvals(missing=(500, 480), men=(500, 350), women=(500, 230)).pair == ("women", "men")
    assert approvals(missing=(500, 480), men=(500, 350)).status == "untested"


def test_a_watch_under_the_limit_for_failing_says_why():
    verdict = approvals(men=(300, 225), women=(50, 27))
    assert (verdict.status, round(verdict.ratio.value, 2)) == ("watch", 0.72)
    assert "only on watch" in disparity_sentence(verdict)


def test_the_commands_take_save_and_print_them(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command):
        return CliRunner().invoke(app, command.split())

    def status(command, key):
        return {line["key"]: line["status"] for line in json.loads(run(command).stdout)["checks"]}[
            key
        ]

    table = loans(rows=3000)
    table[:2000].to_csv("loans.csv", index=False)
    table[2000:].assign(debt=table.debt + 0.25).to_csv("later.csv", index=False)
    standard = run("thresholds").stdout
    assert read_thresholds(standard.encode()) == STANDARD
    (tmp_path / "standard.toml").write_text(standard, "utf-8")
    (tmp_path / "bank.toml").write_text(
        "[power]\nwatch = 0.95\nfail = 0.9\n[feature_stability]\nwatch = 0.01\nfail = 0.02", "utf-8"
    )
    first = "check loans.csv --target bad --model logit --drop month --thresholds bank.toml"
    assert status(f"{first} --save s.xper --json", "power") == "fail"
    assert status("monitor s.xper later.csv --json", "feature_stability") == "fail"
    milder = "monitor s.xper later.csv --thresholds standard.toml --json"
    assert status(milder, "feature_stability") != "fail"
    assert run("report s.xper --section validation --out r.html").exit_code == 0
    assert "feature_stability.fail" in (tmp_path / "r.html").read_text("utf-8")


def test_the_page_edits_them_and_keeps_them_on_a_bad_entry(study):
    page = opened(study, "validation")

    def submit(**limits):
        for name, limit in limits.items():
            next(f for f in page.number_input if f.label == f"Lowest AUC: {name}").set_value(limit)
        next(
            button for button in page.button if button.label == "Use these thresholds"
        ).click().run()
        return study_in(page)

    changed = submit(watch=0.95, fail=0.9)
    assert changed.changes[-1].differences[0].names == ("power.watch", "power.fail")
    assert "fails on predictive power" in words(page)
    assert submit(fail=0.99).book.thresholds == changed.book.thresholds
    assert "fail before it is on watch" in page.error[0].value
