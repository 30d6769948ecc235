"""Points tables as model files. points_tables/make.py says how the libraries' files were made."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import xper_core as xp
from tests.books import study_of, trained
from tests.importers.loans import X, imported
from xper_core.data.book import open_book
from xper_core.data.guessing import guess_roles
from xper_core.data.source import Source, source_from
from xper_core.errors import InputError
from xper_core.importers.options import ImportOptions
from xper_core.models.scorecard.scaling import Scaling
from xper_core.study.applicants import as_in_book
from xper_core.study.importing import with_model_file
from xper_core.study.study import Study

FILES = Path(__file__).parent / "points_tables"
OPT, SC = (pd.read_csv(FILES / f"scores_of_{name}.csv") for name in ("optbinning", "scorecardpy"))
USUAL = Scaling()
CARD = """feature,bin,points
age,"(-inf, 30)",250
age,"[30, 50)",270.5
age,"[50, inf)",290
job,"clerk, manager",300
job,worker,260
"""
SCORES = np.select([X.age < 30, X.age < 50], [250, 270.5], 290) + np.where(
    X.job == "worker", 260, 300
)


def text_of(name):
    return (FILES / f"{name}.csv").read_text("utf-8")


def notes_of(model):
    return " ".join(model.notes)


@pytest.mark.parametrize("style", ["summary", "detailed"])
def test_optbinning_scores_and_pds(style):
    card = xp.load_model(FILES / f"optbinning_exact_{style}.csv", OPT, scaling=(600, 50, 20))
    assert card.score(OPT) == pytest.approx(OPT.exact, abs=1e-9)
    known = OPT[OPT.job != "pilot"]
    assert card.predict(known) == pytest.approx(known.exact_pd, abs=1e-10)
    assert "no bin lists “pilot”, so 2 rows" in notes_of(card)


@pytest.mark.parametrize("name", ["default", "special"])
def test_scorecardpy_scores(name):
    card = imported(text_of(f"scorecardpy_{name}"), SC, scaling=Scaling(600, 19, 50))
    assert card.score(SC).tolist() == SC[name].tolist()
    again = imported(card.points.to_csv(), SC, scaling=card.scaling)
    assert again.score(SC).tolist() == SC[name].tolist()


def test_rounded_edges_are_counted_and_hold_every_wrong_row():
    card = imported(text_of("optbinning_default_summary"), OPT, scaling=USUAL)
    edges = np.array(card.bins[0].edges)
    near = (np.abs(OPT.debt.to_numpy()[:, None] - edges) <= 0.005 + 1e-12).any(axis=1)
    wrong = np.abs(card.score(OPT) - OPT.default) > 1e-9
    assert wrong.any()
    assert near[wrong].all()
    assert f"{near.sum()} of 120 rows lie within that rounding" in notes_of(card)


@pytest.mark.parametrize("style", ["summary", "detailed"])
def test_special_codes_are_asked_for(style):
    text = text_of(f"optbinning_special_{style}")
    with pytest.raises(InputError, match=r"“late”.*special codes.*Code -9"):
        imported(text, OPT, scaling=USUAL)
    at = text.index("Special", text.index("late"))
    card = imported(text[:at] + '"Code -9, Code -8"' + text[at + 7 :], OPT, scaling=USUAL)
    assert card.score(OPT) == pytest.approx(OPT.special, abs=1e-9)


def test_a_reversed_card_takes_its_scaling_from_one_borrower():
    text, known = text_of("optbinning_reverse_detailed"), OPT[OPT.job != "pilot"]
    with pytest.raises(InputError, match="show -20 points to double"):
        imported(text, OPT, scaling=USUAL)
    card = imported(text, OPT, scaling=Scaling(OPT.reverse[0], 1 / OPT.reverse_pd[0] - 1, -20))
    assert card.score(OPT) == pytest.approx(OPT.reverse, abs=1e-9)
    assert card.predict(known) == pytest.approx(known.reverse_pd, abs=1e-9)


def test_the_intercept_that_optbinning_leaves_out_is_asked_for():
    text = text_of("optbinning_intercept_summary")
    with pytest.raises(InputError, match="intercept_based"):
        imported(text, OPT, scaling=USUAL)
    card = imported(f"{text}basepoints,,{OPT.intercept_[0]}\n", OPT, scaling=USUAL)
    assert card.score(OPT) == pytest.approx(OPT.intercept, abs=1e-9)


LEVELS = ["O'Neil", "a, b", 'say "x"', "two\nlines", "x]", *(f"a long level {n}" for n in range(5))]


def with_group(group, levels):
    table = pd.DataFrame({"Variable": "job", "Bin": [group, ["z"], "Missing"], "Points": [1, 2, 3]})
    loans = pd.DataFrame({"job": [*levels, "z"]})
    return imported(table.to_csv(), loans, scaling=USUAL).score(loans).tolist()


@pytest.mark.parametrize(
    "printed",
    [
        list,
        np.array,
        pd.array,
        pd.Categorical,
        lambda own: np.array(own, dtype=object),
        lambda own: list(np.array(own)),
    ],
)
@pytest.mark.parametrize("levels", [LEVELS, [1, 20, -3], [1.0, 2.5], ["only"]])
def test_groups_of_levels_as_python_prints_them(printed, levels):
    assert with_group(str(printed(levels)), levels) == [1] * len(levels) + [2]


@pytest.mark.parametrize("printed", [np.array, pd.array, pd.Categorical])
def test_a_group_that_was_cut_short_is_refused(printed):
    levels = [f"level {n}" for n in range(1100)]
    with pytest.raises(InputError, match=r"Row 2 .* cut short"):
        with_group(str(printed(levels)), levels)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[30, 50)", "[25, 50)", r"Row 3 .*overlaps .* in row 2"),
        ("[30, 50)", "[30, 50]", r"Row 4 .*overlaps .* in row 3"),
        ("[30, 50)", "[35, 50)", r"Row 3 .*hole after .* in row 2"),
        ("[30, 50)", "[50, 30)", r"Row 3 .*ends where it starts"),
        ("[30, 50)", "30 to 50", r"Row 3 .*no bin of numbers"),
        ('"[30, 50)"', "[30, 50)", r"Row 3 .*more fields"),
        ('"[30, 50)"', "", r"Row 3 .*no bin"),
        ("270.5", "", r"Row 3 .*no points"),
        ("270.5", "12%", r"Row 3 .*“12%” is no number"),
        ("270.5", "inf", r"Row 3 .*no number"),
        ("bin,points", "bin,woe", r"row 1 has no column “points”"),
        ("job,worker", "job,clerk", r"Row 6 .*“clerk” is in row 5"),
        ("job,worker", "jbo,worker", r"lacks .*“jbo”.*row 6"),
        ("job,worker", "income,worker", r"Row 6 .*holds none of these"),
        ("job,worker,260", "", r"no bin for “worker”"),
        ("(-inf, 30)", "[25, 30)", r"no bin for .* in “age”"),
        ("260", "260\nbasepoints,,1\nBase points,,2", r"Row 8 .*row 7 has the base points"),
        (CARD[19:], "", "no bins under its header"),
    ],
)
def test_a_broken_table_is_refused_with_its_row(old, new, cause):
    with pytest.raises(InputError, match=cause):
        imported(CARD.replace(old, new), scaling=USUAL).predict(X)


@pytest.mark.parametrize(
    "text",
    [
        CARD,
        "My card\n\n" + CARD.replace("\n", "\r\n\r\n"),
        CARD.replace('",', '";')
        .replace("age,", "age;")
        .replace("job,", "job;")
        .replace("worker,", "worker;")
        .replace(".5", ",5")
        .replace("feature,bin,", "Feature;Bin;"),
        CARD.replace('age,"[', ',"['),
        CARD.replace("(-inf, 30)", "(-inf, 29]").replace("[30,", "(29,"),
        CARD.encode("utf-16"),
    ],
)
def test_a_table_typed_by_hand(text):
    card = imported(text, scaling=USUAL)
    assert card.score(X).tolist() == SCORES.tolist()
    assert card.predict(X) == pytest.approx(1 / (1 + 50 * 2 ** ((SCORES - 600) / 20)))


def test_the_scaling_is_asked_for_and_is_only_for_points():
    with pytest.raises(InputError, match="--score-scaling"):
        imported(CARD)
    with pytest.raises(InputError, match="is for a points table"):
        imported("term,coefficient\nIntercept,-2\ndebt,0.05\n", scaling=USUAL)


def test_a_turned_card_keeps_scores_and_pds_in_step():
    card = imported(CARD, scaling=USUAL, predicts="good")
    assert card.predict(X) == pytest.approx(1 - USUAL.pds(SCORES))
    assert card.scaling.pds(card.score(X)) == pytest.approx(card.predict(X))


def test_mapping_and_checking_against_points(tmp_path):
    (path := tmp_path / "card.csv").write_text(CARD.replace("age,", "years,"), "utf-8")

    def checked(column):
        given = {"mapping": {"years": "age"}, "scaling": USUAL, "check_against": "bank"}
        return xp.load_model(path, X.assign(bank=column), **given).notes[0]

    assert "the scores agree in all 300" in checked(SCORES)
    assert "rounded to 0 decimals" in checked(SCORES.round())
    assert "the PDs agree" in checked(USUAL.pds(SCORES))
    with pytest.raises(InputError, match=r"base points change by \+12"):
        checked(SCORES + 12)
    with pytest.raises(
        InputError, match=f"differ from “bank” in {(X.job == 'worker').sum()} of 300"
    ):
        checked(SCORES + (X.job == "worker"))


def test_flags_take_bins_of_numbers():
    text = 'feature,bin,points\nowner,"(-inf, 0.5)",1\nowner,"[0.5, inf)",2\n'
    for flags in ([True, False], ["TRUE", "FALSE"], [1, 0]):
        loans = pd.DataFrame({"owner": flags})
        assert imported(text, loans, scaling=USUAL).score(loans).tolist() == [2, 1]


def read(table):
    source = source_from("loans", table.to_csv(index=False).encode())
    return source.table, source.written


def test_levels_count_as_they_were_written_beside_a_trained_card():
    cells = np.resize(["rent", "rent", "Rent", " own", "?", ""], 300)
    points = {"rent": 1, "Rent": 2, " own": 3, "?": 4, "": 5, "-": 6}
    bad = np.random.default_rng(0).random(300) < np.where(cells == " own", 0.7, 0.2)
    table, written = read(pd.DataFrame({"home": cells, "age": X.age, "bad": bad.astype(int)}))
    source = Source.of("loans", table, written=written)
    study = Study(open_book(source, guess_roles(source, "bad")))
    study, ours = trained(study, {"scorecard": {}}), "Scorecard"
    before = study.models[ours].model.score(study.book.X)
    rows = "".join(f'home,"{level or "missing"}",{n}\n' for level, n in points.items())
    text = f"variable,bin,points\nbasepoints,,500\n{rows}".encode()
    study = with_model_file(study, "card.csv", text, ImportOptions(scaling=USUAL), all_unseen=False)
    book, fit = study.book, study.models["card.csv"]
    assert fit.model.score(book.X).tolist() == [500 + points[cell] for cell in cells]
    assert study.models[ours].model.score(book.X).tolist() == before.tolist()
    new = as_in_book(book, fit, *read(pd.DataFrame({"home": list(points), "age": 30})), [])
    assert fit.model.score(new).tolist() == [500 + n for n in points.values()]


def test_shap_values_of_an_imported_card_are_its_points():
    study = study_of(OPT[["debt", "late", "job", "region", "bad"]], "bad", {})
    text = text_of("optbinning_exact_detailed").encode()
    study = with_model_file(study, "card.csv", text, ImportOptions(scaling=USUAL), all_unseen=True)
    model = study.models["card.csv"].model
    shap = xp.shap_values(model, study.book.X, scale="margin").values
    points = model.points_by_feature(study.book.X)
    assert shap[points.columns].to_numpy() == pytest.approx(
        (points.mean() - points).to_numpy() / USUAL.factor
    )


@pytest.mark.parametrize(
    "bins",
    [
        ("<30", ">=30"),
        ("(-inf, 30,5)", "[30,5, inf)"),
        ("0-29", "30+"),
        ("30", "31+", "Other levels"),
        ("30", "31 to 99", "Other levels"),
    ],
)
def test_intervals_in_another_notation_are_told_ours(bins):
    text = "feature;bin;points\n" + "".join(f"age;{own};250\n" for own in bins)
    with pytest.raises(InputError, match=r"read as a list of levels.*holds numbers.*decimal point"):
        imported(text, scaling=USUAL)
