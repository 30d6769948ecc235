import copy
import json
import pickle

import numpy as np
import pytest

from xper_core.archive._notes import read_notes, write_notes
from xper_core.errors import listed
from xper_core.notes import BinLabel, Column, Note, as_note, listing, with_code, without_code

NOTE = Note("thin bin", Column("a “b” {0}"), ": ", BinLabel("x"), " is “x”.", rows=np.int64(3))


def saved(note):
    return read_notes(json.loads(json.dumps(write_notes([note]))))[0]


@pytest.mark.parametrize(
    "again", [copy.copy, copy.deepcopy, lambda note: pickle.loads(pickle.dumps(note)), saved]
)
def test_a_note_keeps_its_facts_when_copied_sent_or_saved(again):
    note = again(NOTE)
    assert note == "“a “b” {0}”: “x” is “x”."
    assert (note.code, note.columns, note.facts) == ("thin bin", ("a “b” {0}",), {"rows": 3})
    assert note.pieces == NOTE.pieces
    assert again(Note("wide", "All of them.", columns=[1, 2])).columns == (1, 2)


def test_only_the_names_are_worded_again():
    assert NOTE.worded(lambda column: "A", str.upper) == "A: X is “x”."
    assert Note("outer", "So ", NOTE).worded(lambda column: "A") == "So A: “x” is “x”."


def test_a_plain_sentence_is_a_note_without_a_code():
    assert saved("“a” is odd.") == "“a” is odd."
    assert (as_note("“a” is odd.").code, as_note("“a” is odd.").columns) == ("", ())
    assert with_code(["thin bin", NOTE], "thin bin") == [NOTE]
    assert without_code(["thin bin", NOTE], "thin bin") == ("thin bin",)


@pytest.mark.parametrize("count", [1, 8, 11])
def test_a_listing_reads_as_a_list_in_an_error_does(count):
    assert Note("", *listing(map(Column, range(count)))) == listed(range(count))
