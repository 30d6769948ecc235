"""What a topic offers besides its page."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

import plotly.graph_objects as go

from xper_core.data.book import Book
from xper_core.study.cache import Cache
from xper_core.study.settings import Scope
from xper_core.topics.common.tables import Table

Chart: TypeAlias = go.Figure
Block: TypeAlias = str | Chart | Table


@dataclass(frozen=True)
class Finding:
    """A topic's result in a sentence or two. It is "found" only if something stands out beyond chance.

    It is `undecided` if the test could not be made, so that "none" clears nothing. It is
    `attributed` if its text itself says what comes from a stand-in.
    """

    status: Literal["found", "none"]
    text: str
    features: tuple[str, ...] = ()
    undecided: bool = False
    attributed: bool = False


@dataclass(frozen=True)
class Summary:
    """How a topic's finding is worked out and listed.

    With a `label`, it is a line on the report's first page, and the Overview links to its page.
    """

    finding: Callable[[Cache, Scope], Finding]
    label: str | None = None


@dataclass(frozen=True)
class Saved:
    """An analysis whose results are saved with a study, under a `name` that never changes.

    Its arguments and its result must be plain: see docs/saved-studies.md. `since` is the first release
    whose results today's code would repeat. Raise it when a change moves the numbers, and older results
    are worked out again. So is a result that lacks one of the `metrics` that it would have today.
    """

    name: str
    analysis: Callable[..., object]
    since: str
    metrics: Callable[[Book], list[str]] = lambda book: []


@dataclass(frozen=True)
class Content:
    """What a topic gives to the report, the Overview, the look-ahead and saved studies.

    `blocks` makes the report's section. `ahead` works out what the page will ask for first.
    A report has the section only where it `applies`, unless it is asked for by name.
    """

    blocks: Callable[[Cache, Scope], Iterator[Block]] | None = None
    summary: Summary | None = None
    ahead: Callable[[Cache, Scope], None] | None = None
    saved: tuple[Saved, ...] = ()
    applies: Callable[[Scope], bool] = lambda scope: True
