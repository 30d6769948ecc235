"""What sets some borrowers apart, in words."""

import pandas as pd

from xper_core.data.dictionary import Dictionary
from xper_core.similarity.rules import Rule
from xper_core.text import joined, percent
from xper_core.topics.common.tables import Table


def trait(dictionary: Dictionary, feature: str, rule: Rule) -> str:
    """A rule as a label: "Homeowner: yes" or "Job tenure at most 1 year"."""
    if rule.relation == "is":
        return dictionary.fact(feature, rule.value)
    return f"{dictionary.name(feature)} {_condition(dictionary, feature, rule)}"


def quoted_trait(dictionary: Dictionary, feature: str, rule: Rule) -> str:
    """A rule after "with" or "have", where a bare colon would break the sentence."""
    words = trait(dictionary, feature, rule)
    return f"“{words}”" if rule.relation == "is" else words


def _condition(dictionary: Dictionary, feature: str, rule: Rule) -> str:
    value = dictionary.value(feature, rule.value)
    return value if rule.relation in ("is", "missing") else f"{rule.relation} {value}"


def profile_sentence(dictionary: Dictionary, telling: pd.DataFrame) -> str:
    """Say which rules the chosen borrowers meet more often than the rest."""
    if telling.empty:
        return "No feature sets them apart by a margin that is both large and beyond chance."
    rules = (
        f"{quoted_trait(dictionary, feature, rule)} ({percent(these)} against {percent(rest)})"
        for feature, rule, these, rest, *_ in telling.itertuples(index=False)
    )
    return f"More often than the rest, they have {joined(rules)}."


def profile_table(dictionary: Dictionary, profile: pd.DataFrame) -> Table:
    rules = zip(profile["Feature"], profile["Rule"], strict=True)
    frame = profile.assign(
        Feature=dictionary.names(profile["Feature"]),
        Rule=[_condition(dictionary, feature, rule) for feature, rule in rules],
    )
    formats = dict.fromkeys(["These", "The rest", "Gap"], "%") | {"p-value": "p"}
    return Table("Selection profile", frame, formats)
