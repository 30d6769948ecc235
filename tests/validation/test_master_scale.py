import gzip
import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from xper_core import InputError
from xper_core.validation.calibration import grades_status, scale_grades
from xper_core.validation.master_scale import MasterScale, grade_names
from xper_core.validation.master_scale_files import as_lines, read_master_scale

SCALE = MasterScale(("A", "B", "C"), (0.0007, 0.025, 1.0))


@pytest.mark.parametrize(
    "text",
    [
        "A; 0.07%\nB; 2.5%\nC; 100%",
        "A,0.07,\nB,2.5,\nC,100,\n",
        "A, 0.0007\r\nB, 0.025\r\n\r\nC, 1\r\n",
        "A 0,07 %\nB 2,5 %\nC 100,0 %",
        "A 7e-4\nB .025\nC 1",
        "C\t100\nB\t2,500\nA\t0,07",
        "Note;PD bis\nA;0,0007\nB;0,025\nC;1",
        "sep=;\nGrade;Upper PD (%)\nC;\nB;2,5\nA;0,07",
        "C;-\nB;2,5%\nA;0,07%",
        "A;0;0.07%\nB;0.07%;2.5%\nC;2.5%;100",
        "A,,0.07\nB,0.07,2.5\nC,2.5,",
        "A;0;0.07\nB;0.07;2.5\nC;2.5;100\nD;100;100",
        "Our scale, 2024\n\nPD_max;PD_mid;PDmin;Rating\n0.07;0.03;0;A\n2.5;1;0.07;B\n100;9;2.5;C",
        "No,Grade,Meaning,Upper PD\n1,A,Strong,0.0007\n2,B,Fair,0.025\n3,C,Weak,1",
        'Grade,Upper\nA,"0,07"\nB,"2,5"\nC,100',
        "A;0.00%;0.07%\nB;0.08%;2.50%\nC;2.51%;100.00%",
        "A;0;0,07\nB;0,08;2,5\nC;2,51;99,99\nD;100;100",
        "A;0;0.0007\nB;0.0007999999999999999;0.025\nC;0.0251;1",
        "A;0;0.07\nB;0.071;2.5\nC;2.501;",
        "0.07%;A\n2.5%;B\n100%;C",
        "@relation s\n@attribute grade {A,B,C}\n@attribute upper numeric\n@data\nA,0.0007\nB,0.025\nC,1\n",
    ],
)
def test_many_ways_to_write_one_scale(text):
    assert read_master_scale(text.encode())[0] == SCALE


@pytest.mark.parametrize("form", ["to_excel", "to_parquet", "to_stata", "packed"])
def test_other_formats(form):
    table, file = pd.DataFrame({"grade": SCALE.names, "upper": SCALE.upper}), io.BytesIO()
    if form == "packed":
        file.write(gzip.compress(table.to_csv(index=False).encode("utf-16")))
    else:
        getattr(table, form)(file)
    assert read_master_scale(file.getvalue())[0] == SCALE


@pytest.mark.parametrize(
    "names",
    [
        ("1", "2", "3"),
        ("01", "1.10", "1.1"),
        ("Good", "Average", "Total"),
        ("AA", "aa", "NA"),
        ("1+", "1", "1-"),
        ("0", "0.07", "2.5"),
        ("0%", "1%", "5%"),
        ("BP", "bp", "50 bp"),
        ('a;"b"', "Very low, 2", "#3"),
        ("Grade 1", "Grade 2", "=3"),
    ],
)
def test_names_stay_as_typed(names):
    scale = MasterScale(names, SCALE.upper)
    assert read_master_scale(as_lines(scale).encode())[0] == scale


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "No grade with a PD"),
        ("just words\nand more", "No grade with a PD"),
        ("A;100%", "2 to 100 grades"),
        ("A;1%\nA;100%", "repeats “A”"),
        (";1%\nB;5%\nC;100%", "Give each one a name"),
        ("A;1%\nB;30%", "hole.*“B”"),
        ("A;0;1%\nB;1.02%;100%", "a hole: “A” ends at 1%, and “B” starts at 1.02%"),
        ("A;0;1%\nB;2%;100%", "a hole"),
        ("A;0;0.10%\nB;0.20%;100%", "a hole"),
        ("A;0;0.1%\nB;0.2%;5%\nC;5%;100%", "a hole"),
        ("A;0.03%;1%\nB;1%;100%", "“A” starts at 0.03%"),
        ("A;0;2%\nB;1%;100%", "an overlap"),
        ("A;1%\nB;1%\nC;100%", "“A” and “B” overlap"),
        ("A;1%\nB;\nC;100%", "overlap"),
        ("A;-1%\nB;100%", "above 0%"),
        ("A;50\nB;10000", "at most 100%"),
        ("A;0.1\nB;0.5\nC;", "“0.1” could be 0.1% or 10%"),
        ("A;0.1\nB;0.5\nC;100", "unit is not clear"),
        ("A;0.1%\nB;0.5\nC;100%", "“0.5” could be"),
        ("Grade;Upper %\nA;0.1\nB;1", "unit is not clear"),
        ("A;0.1x\nB;5\nC;100", "“0.1x”, beside “A”, is no PD"),
        ("A;one\nB;5\nC;100", "Is “A one” a header"),
        ("A;<1\nB;5\nC;100", "is no PD"),
        ("Grade;Mid PD\nA;1%\nD;100%", "which column"),
        ("Grade;Lower PD\nA;0%\nD;5%", "which column"),
        ("A;0;1;2\nB;2;5;100", "which column"),
    ],
)
def test_a_faulty_scale_is_refused_with_its_fault(text, message):
    with pytest.raises(InputError, match=message):
        read_master_scale(text.encode())


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("Grade;Upper PD (bps)\nA;7\nB;250\nC;10000", "basis points"),
        ("Grade;PD_max_bp\nA;7\nB;250\nC;", "basis points"),
        ("Grade;maxPDBps\nA;7\nB;250\nC;100%", "basis points"),
        ("Grade;Basis points\nA;7.0\nB;250.0\nC;10,000", "basis points"),
        ("Grade;From (bp);To\nA;0;7\nB;8;250\nC;251;10.000", "basis points"),
        ("A;7bp\nB;250 BPS\nC;10000 basis points", "basis points"),
        ("A;7 bp\nB;2.5%\nC;100%", "basis points and percent"),
        ("A 7 bp\nB 250 bp\nC 10000 bp", "basis points"),
        ("PDs in basis points\nGrade;Upper\nA;7\nB;250\nC;10000", "basis points"),
        ("Grade;Upper;Unit\nA;7;bp\nB;250;bp\nC;10000;bp", "basis points"),
        ("Grade;PD ‰\nA;0,7\nB;25\nC;1000", "per mille"),
        ("Grade;Upper PD, per mille\nA;0.7\nB;25\nC;", "per mille"),
        ("A;0.7‰\nB;25‰\nC;1,000‰", "per mille"),
        ("Grade;Upper;Spread (bp)\nA;0.07;50\nB;2.5;90\nC;100;300", "percent"),
        ("Spreads in bp\nGrade;Upper %\nA;0.07\nB;2.5\nC;100", "percent"),
    ],
)
def test_a_unit_that_the_file_names_is_read_and_noted(text, unit):
    scale, notes = read_master_scale(text.encode())
    assert scale == SCALE
    assert any(note.startswith(f"The bounds were read as {unit}") for note in notes)


def test_thousands_of_basis_points_follow_the_last_bound():
    scale, _ = read_master_scale(b"Grade;PD (bp)\nA;2.125\nB;1,500\nC;10,000")
    assert scale.upper == (0.0002125, 0.15, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Grade;Upper PD (bps)\nA;5\nB;20\nC;100", "hole.*read as basis points"),
        ("A;5\nB;20\nC;", "could be percent, per mille or basis points"),
        ("A;50\nB;200\nC;10000", "10000 cannot be percent.*Upper PD \\(bp\\)"),
        ("A;5 bp\nB;20 bp\nC;100", "“100” has no unit"),
        ("PDs in basis points\nGrade;Upper\nA;5\nB;20\nC;100", "speaks of basis points"),
        ("Grade;Upper;Unit\nA;0.5;‰\nB;20;‰\nC;;‰", "speaks of per mille"),
        ("Grade;Lower %;Upper bp\nA;0;50\nB;0.5;10000", "both percent and basis points"),
        ("Grade;Upper bp\nA;0.0005\nB;0.02\nC;", "look like fractions"),
        ("Grade;Upper bp\nA;50\nB;1,500\nC;", "could be 1.5 or 1500"),
    ],
)
def test_a_unit_that_could_be_another_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_master_scale(text.encode())


@pytest.mark.parametrize(
    "text",
    [
        "1%\n5%\n100%",
        "Grade;Upper\n;1%\n;5%\n;100%",
        "0;1%\n1%;5%\n5%;100%",
        "-;1%\n>1%;5%\n>5%;100%",
        "0;1\n1;5\n5;100",
        "5;\n1;5\n0;1",
        "0;0.5;1\n1;3;5\n5;20;100",
        "0.005;1%\n0.03;5%\n0.2;100%",
        "Lower;Upper\n0;0.01\n0.01;0.05\n0.05;1",
        "PD;Upper\n0.5;1\n3;5\n20;100",
        ",Lower,Upper\n0,0,0.01\n1,0.01,0.05\n2,0.05,1",
    ],
)
def test_a_scale_with_no_names_is_refused_with_the_table_to_make(text):
    with pytest.raises(InputError, match=r"have no names.*“Grade; Upper PD”"):
        read_master_scale(text.encode())


@pytest.mark.parametrize("text", ["1;2\n2;5\n3;100", "1.1;1%\n1.2;5%\n2.1;100%", "3;1\n2;5\n1;100"])
def test_numbered_grades_are_names(text):
    names = tuple(line.split(";")[0] for line in text.splitlines())
    assert read_master_scale(text.encode())[0].names == names


def test_rounded_bounds_get_a_note():
    scale, notes = read_master_scale(b"A;0%;0.10%\nB;0.11%;100%")
    assert "just above 0.1% has the grade “B”" in notes[-1]
    assert "".join(grade_names(scale, np.array([0.001, 0.00104]))) == "AB"


def test_a_pd_on_a_bound_has_the_safer_grade():
    pds = np.array([0, 0.0007, 0.07 / 100, 0.00070001, 0.025, 0.02500001, 1])
    assert "".join(grade_names(SCALE, pds)) == "AAABBCC"


@pytest.mark.parametrize(("bad", "status"), [(0, "pass"), (1, "pass"), (3, "watch")])
def test_a_small_grade_takes_the_exact_test_and_an_empty_one_none(bad, status):
    scale = MasterScale(tuple("ABCD"), (0.001, 0.01, 0.2, 1.0))
    pds = np.repeat([0.0004, 0.1, 0.4], [40, 200, 100])
    y = np.r_[np.arange(40) < bad, np.arange(200) < 20, np.arange(100) < 40] * 1.0
    table = scale_grades(y, pds, np.ones(340), scale)
    assert (list(table.rows), list(table.bad)) == ([40, 0, 200, 100], [bad, 0, 20, 40])
    assert list(table.unjudged) == ["small" if status == "pass" else "", "empty", "", ""]
    exact = min(1, 2 * stats.binom.sf(bad - 1, 40, 0.0004))
    assert table.two_sided_p["A"] == pytest.approx(exact)
    assert table.p["C"] == pytest.approx(stats.beta.cdf(0.1, 20.5, 180.5))
    assert grades_status(table) == status
