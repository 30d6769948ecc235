import datetime

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from tests.data.files import notes, read
from xper_core import InputError
from xper_core.data.reading import limits

LOANS = pd.DataFrame({"late": [0, 2, 0, 1] * 5, "rate": [0.1, -3.25, np.nan, 0] * 5})


@pytest.fixture
def saved(tmp_path):
    def save(form, table, **options):
        getattr(pyreadstat, f"write_{form}")(pd.DataFrame(table), tmp_path / "loans", **options)
        return (tmp_path / "loans").read_bytes()

    return save


@pytest.mark.parametrize("version", [5, 8])
@pytest.mark.parametrize("rows", [1, 7, 20])
def test_transport_keeps_zeros_and_last_rows(saved, version, rows):
    table = LOANS.assign(job=["clerk", ""] * 10)[:rows]
    found = read(saved("xport", table, file_format_version=version))
    expected = table.replace("", np.nan)
    pd.testing.assert_frame_equal(found, expected, check_exact=True, check_dtype=False)


def test_sas_dates_of_every_format(saved):
    days = ["DATE9.", "YYMMDD10.", "MONYY7.", "DDMMYYS10.", "E8601DA10.", "YYMMN6.", "YYQ6."]
    seconds = ["DATETIME20.", "DTDATE9.", "E8601DT19."]
    count = (datetime.date(2020, 3, 26) - datetime.date(1960, 1, 1)).days
    values = dict.fromkeys([*days, "COMMA8.", "TIME8."], count) | dict.fromkeys(
        seconds, count * 86400
    )
    formats = {f"long_name_{at}": form for at, form in enumerate(values)}
    table = {name: [values[form], np.nan, 1e15] for name, form in formats.items()}
    found = read(saved("xport", table, variable_format=formats))
    assert "1 cell with no valid date counts" in notes(found)
    found = found.rename(columns=formats)
    assert set(found.loc[0, days + seconds]) == {pd.Timestamp("2020-03-26")}
    assert found.loc[1:, days + seconds].isna().all(axis=None)
    assert list(found.loc[0, ["COMMA8.", "TIME8."]]) == [count, count]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_transport_text_in_any_encoding(saved, encoding):
    content = saved("xport", {"n": [1, 2], "job": ["employé", "clerk"]})
    content = content.replace("employé".encode(), "employé".encode(encoding).ljust(8))
    assert list(read(content).job) == ["employé", "clerk"]


def test_transport_files_that_are_refused(saved, monkeypatch):
    content = saved("xport", LOANS.assign(more=1.5), file_format_version=5)
    for broken, message in [
        (content[:-24], "cut off"),
        (content[:-80], "cut off"),
        (content + content[240:], "holds 2 tables"),
        (b"**COMPRESSED** " * 20, "PROC CPORT"),
    ]:
        with pytest.raises(InputError, match=message):
            read(broken)
    monkeypatch.setattr(limits, "MOST_ROWS", 5)
    with pytest.raises(InputError, match="limit"):
        read(content)


@pytest.mark.parametrize("form", ["dta", "sav"])
@pytest.mark.parametrize(
    ("values", "labels", "expected", "note"),
    [
        ([30, 99, 41.5, 99], {99: "not stated"}, None, "2 cells with “99 = not stated”"),
        ([99], {99: "not stated"}, None, "stays numbers"),
        ([0, 0, 0, 0, 1, 2, 9], {0: "none", 9: "nine or more"}, None, "stays numbers"),
        ([0, 1, 0], {1: "default"}, None, "stays numbers"),
        ([1, 2, 3, 4], {1: "a", 2: "b", 3: "c", 4: "c"}, list("abcc"), "“3”, “4” share"),
        ([1, 2, 1, 7], {1: "own", 2: "rent"}, ["own", "rent", "own", "7"], "“7” has no label"),
        ([2], {1: "own", 2: "rent"}, ["rent"], ""),
        ([1, np.nan, -2], {1: "été", -2: "b"}, ["été", np.nan, "b"], ""),
    ],
)
def test_value_labels(saved, form, values, labels, expected, note):
    found = read(saved(form, {"n": 5, "x": values}, variable_value_labels={"x": labels}))
    pd.testing.assert_series_equal(found.x, pd.Series(expected or values, name="x"))
    assert note in notes(found)


def test_spss_user_missing_values(saved):
    table = {"age": [30, 98, 99, -1, np.nan, 40], "home": [1, 2, 9, 1, 2, 1], "job": list("abXaba")}
    found = read(
        saved(
            "sav",
            table,
            missing_ranges={"age": [{"lo": 98, "hi": 99}, -1], "home": [9], "job": ["X"]},
            variable_value_labels={
                "age": {99: "refused"},
                "home": {1: "own", 2: "rent", 9: "refused"},
                "job": {"a": "clerk"},
            },
        )
    )
    assert found.age.dropna().to_dict() == {0: 30, 5: 40}
    assert list(found.home.fillna("")[:3]) == ["own", "rent", ""]
    assert list(found.job.fillna("")[:3]) == ["clerk", "b", ""]
    assert "“age”: 3 cells with “-1”, “98”, “99” count as missing" in notes(found)


def test_stata_extended_missing_values(saved):
    content = saved(
        "dta",
        {"age": [30, "a", "b", np.nan, 41]},
        missing_user_values={"age": ["a", "b"]},
        variable_value_labels={"age": {"a": "refused"}},
    )
    found = read(content)
    assert found.age.dropna().to_dict() == {0: 30, 4: 41}
    assert "“age”: 2 cells with “.a”, “.b” count as missing" in notes(found)


@pytest.mark.parametrize(("form", "formats"), [("dta", {}), ("sav", {}), ("sav", {"day": "MOYR8"})])
def test_stata_and_spss_dates(saved, form, formats):
    days = [datetime.date(2021, 3, 1), None, datetime.date(1955, 12, 1)]
    found = read(saved(form, {"n": 1, "day": days}, variable_format=formats))
    assert list(found.day) == list(pd.to_datetime(days))
