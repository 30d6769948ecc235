"""What a downloaded table says of itself.

It is said in columns after the table's own. The file thus stays a plain CSV with one line of headings,
a spreadsheet that reads the first columns keeps working, and files that are stacked can be told apart.
"""

from collections.abc import Hashable, Mapping
from dataclasses import KW_ONLY, dataclass, field

import pandas as pd

from xper_core.data.book import Book
from xper_core.decomposition.metrics import METRICS

RAW_NAME = "Column name"


@dataclass(frozen=True, eq=False)
class About:
    """Where a table's figures come from. Leave out what does not apply, or what its own columns say.

    Attributes
    ----------
    sample : Sample or str
        The rows that the figures were worked out on.
    metric : str
        A key of `METRICS`.
    feature : str or None
        The raw name of the one column that the whole table is about.
    more : mapping
        Other facts by their names, such as the benchmark.
    """

    book: Book
    sample: object
    model: str = ""
    _: KW_ONLY
    metric: str = ""
    cutoff: float | None = None
    feature: Hashable = None
    more: Mapping[str, object] = field(default_factory=dict)

    def facts(self) -> dict[str, object]:
        """The facts that apply, by their names."""
        facts: dict[str, object] = {"book": self.book.source.name, "sample": str(self.sample)}
        if self.model:
            facts["model"] = self.model
        if self.metric:
            facts["metric"] = METRICS[self.metric].axis
        if self.cutoff is not None and not self.book.continuous:
            facts["cut-off"] = self.cutoff
        if self.feature is not None:
            facts["feature"] = self.book.dictionary.name(self.feature)
            facts[RAW_NAME.lower()] = str(self.feature)
        return facts | dict(self.more)


def described(frame: pd.DataFrame, title: str, about: About) -> pd.DataFrame:
    """The table with columns added that say what it holds, such as "About: model".

    A "Feature" column holds labels, so the raw names are added too. With those, and with the raw names
    as headings where a table has a column for each feature, any two files can be joined.
    """
    added: dict[str, object] = {}
    if "Feature" in (headings := list(frame)):
        labels = frame.iloc[:, headings.index("Feature")]
        added[RAW_NAME] = labels.map(_raw_names(about.book)).to_numpy()
    added |= {f"About: {name}": fact for name, fact in ({"table": title} | about.facts()).items()}
    return pd.concat([frame, pd.DataFrame(added, frame.index)], axis=1)


def _raw_names(book: Book) -> dict[str, str]:
    """Each column's raw name by its label, with and without its unit. No two columns share a label."""
    words, columns = book.dictionary, book.source.table.columns
    return {naming(name): str(name) for naming in (words.title, words.name) for name in columns}
