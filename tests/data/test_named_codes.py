import numpy as np
import pandas as pd

from xper_core.data.book import open_book
from xper_core.data.checks import named_codes
from xper_core.data.dictionary import Dictionary, Entry
from xper_core.data.roles import Roles
from xper_core.data.source import Source

NAMES = (("1", "owner"), ("2", "tenant"), ("3", "with parents"))


def test_only_a_column_whose_codes_all_have_names_is_offered_as_categories():
    rows = np.arange(420)
    table = pd.DataFrame({"home": 1 + rows % 3, "count": rows % 7, "bad": (rows % 5 == 0) * 1})
    words = Dictionary(tuple(Entry(name, levels=NAMES) for name in ("home", "count")))
    source = Source("loans", table, dictionary=words)
    (check,) = named_codes(open_book(source, Roles("bad", ("1",), ("home", "count"))))
    assert check.note.endswith("Read it as categories with --type home=category.")
    assert named_codes(open_book(source, check.roles)) == []
