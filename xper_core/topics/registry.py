"""The one registry of topics. Menu, Overview, report, saved studies and look-ahead all read it.

A topic's key is its page's address, its report section's name, and the name of its folder and script.
A new page is the folder `xper_core/topics/KEY`, the script `pages/KEY.py`, and a line in `TOPICS` that
names the `CONTENT` of its `section`. The lines' order is that of the menu and of the report.
"""

from dataclasses import dataclass, field

from xper_core.study.settings import Scope
from xper_core.topics.borrower import section as borrower
from xper_core.topics.common.content import Content, Summary
from xper_core.topics.data import section as data
from xper_core.topics.drivers import section as drivers
from xper_core.topics.effects import section as effects
from xper_core.topics.groups import section as groups
from xper_core.topics.models.section import contest as models
from xper_core.topics.monitoring import section as monitoring
from xper_core.topics.network import section as network
from xper_core.topics.overview import section as overview
from xper_core.topics.scorecard import section as scorecard
from xper_core.topics.selection import section as selection
from xper_core.topics.stress import section as stress


@dataclass(frozen=True)
class Topic:
    """A page and its content. `menu` is the heading that the page stands under.

    `icon` is a Material symbol's name. A topic that `explains` calls the model on changed rows.
    So where only a column of scores is known, it shows the stand-in, and its page, finding and
    section are labelled.
    """

    menu: str
    title: str
    icon: str
    content: Content = field(default_factory=Content)
    explains: bool = False


TOPICS = {
    "data": Topic("Set up", "Data", "table", data.CONTENT),
    "models": Topic("Set up", "Models", "model_training", models.CONTENT),
    "scorecard": Topic("Set up", "Scorecard", "scoreboard", scorecard.CONTENT),
    "overview": Topic("Explain", "Overview", "dashboard"),
    "drivers": Topic(
        "Explain", "Performance drivers", "waterfall_chart", drivers.CONTENT, explains=True
    ),
    "borrower": Topic("Explain", "Borrower", "person", borrower.CONTENT, explains=True),
    "effects": Topic("Explain", "Feature effects", "show_chart", effects.CONTENT, explains=True),
    "network": Topic("Explain", "Network", "hub", network.CONTENT, explains=True),
    "groups": Topic("Explain", "Groups", "groups", groups.CONTENT, explains=True),
    "validation": Topic("Challenge", "Validation", "fact_check", overview.VALIDATION),
    "monitoring": Topic("Challenge", "Monitoring", "monitoring", monitoring.CONTENT),
    "selection": Topic("Challenge", "Feature selection", "filter_alt", selection.CONTENT),
    "stress": Topic("Challenge", "Stress", "storm", stress.CONTENT, explains=True),
    "report": Topic("Share", "Report", "description"),
}

SECTIONS = {key: t.content.blocks for key, t in TOPICS.items() if t.content.blocks}
FINDINGS = {key: t.content.summary for key, t in TOPICS.items() if t.content.summary}
SUMMARIES = {key: summary for key, summary in FINDINGS.items() if summary.label}
LOOK_AHEAD = {key: t.content.ahead for key, t in TOPICS.items() if t.content.ahead}
SAVED = {saved.name: saved for topic in TOPICS.values() for saved in topic.content.saved}


def sections_for(scope: Scope) -> tuple[str, ...]:
    """The keys of the sections that a full report on this scope has."""
    return tuple(key for key in SECTIONS if TOPICS[key].content.applies(scope))


def summaries_for(scope: Scope) -> dict[str, Summary]:
    """The findings that the report's first page lists on this scope."""
    return {
        key: summary for key, summary in SUMMARIES.items() if TOPICS[key].content.applies(scope)
    }
