import numpy as np
import pandas as pd
import pytest

from tests.data.files import lines, read
from xper_core import InputError
from xper_core.data.guessing import guess_roles
from xper_core.data.source import source_from

HEAD = lines(
    "% Simulated loans",
    "@RELATION loans",
    "@attribute\t'net income'\treal",
    "@attribute job{'a, b',\"d'or\",clerk}",
    "@attribute bad {0,1} % the outcome",
    "@data",
)
CLEAN = pd.DataFrame(
    {"net income": [1.125, 0, np.nan], "job": ["a, b", "d'or", "clerk"], "bad": [1, 0, 0]}
)
ROWS = {
    "commas": ["1.125,'a, b',1", r"0,'d\'or',0", "?,clerk,0"],
    "both quotes": ['1.125 , "a, b" , 1', '0, "d\'or", 0', "?, 'clerk', 0"],
    "a bare apostrophe": ["1.125,'a, b',1", "0,d'or,0", "?,clerk,0"],
    "tabs": ["1.125\t'a, b'\t1", "0\td'or\t0", "?\tclerk\t0"],
    "spaces": ["1.125  'a, b' 1", '0 "d\'or" 0', "? clerk 0"],
    "mixed": ["1.125,\t'a, b'\t1", '0\t"d\'or",0', "?,\tclerk,\t0"],
    "comments": ["1.125,'a, b',1 % it's, late", "% next", "", '0,"d\'or",0', "?,clerk,0"],
    "sparse": ["{0 1.125, 2 1}", '{1 "d\'or"}', "{0 ?,1 clerk}"],
    "sparse and dense": ["{0 1.125, 1 'a, b', 2 1}", '0,"d\'or",0', "{ 0 ?, 1 clerk }"],
}


@pytest.mark.parametrize("name", ROWS)
def test_every_way_to_write_rows(name):
    pd.testing.assert_frame_equal(read(HEAD + lines(*ROWS[name])), CLEAN)


@pytest.mark.parametrize(("name", "mark"), [("commas", ","), ("tabs", "\t"), ("sparse", ", ")])
def test_weights_become_a_column(name, mark):
    first, second, third = ROWS[name]
    text = HEAD + lines(f"{first}{mark}{{2}}", second, f"{third}{mark}{{0.5}}")
    found = read(text)
    pd.testing.assert_frame_equal(found, CLEAN.assign(**{"sample weight": [2, 1, 0.5]}))
    source = source_from("loans", text.encode())
    roles = guess_roles(source, found.columns[0])
    assert roles.weight == "sample weight"
    assert roles.weight not in roles.features
    assert guess_roles(source, found.columns[0], drop=["sample weight"]).weight is None


def test_a_declared_date_format_settles_the_order():
    head = lines("@relation r", "@attribute n real", '@attribute day date "dd/MM/yyyy"', "@data")
    assert read(head + "1,01/02/2024\n2,?\n").day[0] == pd.Timestamp("2024-02-01")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEAD[:-6], "cut off"),
        (HEAD + "1,clerk,0\n2,cle", "cut off"),
        (HEAD + "{0 1}\n{0 2, 1 cle", "Line 8"),
        (HEAD + "{3 1}\n", "Line 7"),
        (HEAD + "1,clerk,{2}\n", "2 of 3 values"),
        (HEAD.replace("real", "relational") + "1,clerk,0\n", "relational"),
    ],
    ids=range(6),
)
def test_what_cannot_be_read_is_named(content, message):
    with pytest.raises(InputError, match=message):
        read(content)
