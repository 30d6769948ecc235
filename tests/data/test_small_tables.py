import gzip

import pytest

from xper_core.data.reading.small_tables import read_small_table
from xper_core.data.reading.text_files import evenness

ROWS = [["term", "size"], ["Total", "007"], ["total", "1.50"]]
TEXT = b"term;size\nTotal;007\ntotal;1.50\n"


@pytest.mark.parametrize("separator", [b";", b",", b"\t", b"|", b" "])
def test_cells_stay_as_written_under_any_separator(separator):
    assert read_small_table(TEXT.replace(b";", separator), evenness).rows == ROWS


def test_the_callers_score_ranks_the_splits():
    cells = read_small_table(b"a;b,c", lambda separator, rows: rows[0][-1] == "c")
    assert cells.rows == [["a;b", "c"]] and cells.splits[";"] == [["a", "b,c"]]


def test_a_declared_separator_wins_unless_it_parts_nothing():
    assert read_small_table(b"sep=:\na:b,c\nd:e,f", evenness).rows[1] == ["a", "b,c"]
    assert read_small_table(b"sep=,\n" + TEXT, evenness).rows == [[], *ROWS]


def test_a_stray_quote_swallows_no_row_and_is_reported():
    cells = read_small_table(TEXT.replace(b"Total", b'"Total'), evenness)
    assert (cells.rows, cells.broken_quote) == (ROWS, 2)


def test_typing_is_forgiven_only_on_request():
    typed = b"A 1 %\nB\t2 %"
    assert read_small_table(typed, evenness, by_hand=True).splits[" "] == [["A", "1%"], ["B", "2%"]]
    assert read_small_table(typed, evenness).splits[" "] == [["A", "1", "%"], ["B\t2", "%"]]


def test_arff_gives_its_names_and_empty_cells_for_missing_ones():
    content = b"@relation s\n@attribute grade string\n@attribute pd numeric\n@data\nA,0.1\nB,?\n"
    assert read_small_table(content, evenness).rows == [["grade", "pd"], ["A", "0.1"], ["B", ""]]


def test_the_checks_get_the_unpacked_size_and_the_filled_rows():
    sizes = []
    content = gzip.compress(TEXT + b"\n")
    read_small_table(content, evenness, check_bytes=sizes.append, check_rows=sizes.append)
    assert sizes == [len(TEXT) + 1, 3]
