"""Segments and groups of borrowers, and whether separate models help, in words."""

import pandas as pd

from xper_core.data.book import Book, Sample
from xper_core.text import counted, joined, percent
from xper_core.topics.common.mispricing_words import back_test_sentence, statuses
from xper_core.topics.common.profiles import quoted_trait, trait
from xper_core.topics.common.tables import Table
from xper_core.topics.groups.analysis import (
    AUC_THAT_MATTERS,
    MOST_GROUPED,
    RELIANCE,
    SegmentSearch,
    SeparateModels,
)
from xper_core.topics.network.words import rate_heading, rate_name
from xper_core.validation.scores import SCORE_LABELS

BASIS_NAMES = {
    RELIANCE: "What the model relies on",
    "XPER": "Part in performance (XPER)",
    "SHAP": "Reasons for the PD (SHAP)",
}
_SORTED_BY = {
    RELIANCE: "what the model relies on",
    "XPER": "their XPER values",
    "SHAP": "what moves their prediction",
}
_CAVEATS = {
    RELIANCE: (
        "They keep a trace of the outcome, so a gap between actual and predicted is no test of the "
        "model. For that, group by SHAP values."
    ),
    "XPER": (
        "This is the XPER paper's version. XPER values use the outcome, so these groups differ in "
        "outcome by construction."
    ),
    "SHAP": "SHAP values add up to the prediction, so these groups differ in it by construction.",
}
_NO_SEGMENT = {
    "none": "No segment stands out: none was found in which other features clearly count more or less.",
    "too few": "There are too few test rows or features to compare segments.",
    "no skill": "No segment stands out: the model does not clearly beat chance on the test rows.",
}
APPROACHES = {
    "single": "One model for all",
    "xper_groups": "One model for each XPER group",
    "feature_groups": "One model for each feature cluster",
    "hindsight": "XPER groups, in hindsight",
}


def search_sentence(book: Book, search: SegmentSearch) -> str:
    if search.status != "found":
        return _NO_SEGMENT[search.status]
    return segment_sentence(book, search, search.segments.table["feature"][0])


def segment_name(book: Book, search: SegmentSearch, feature: str) -> str:
    return trait(book.dictionary, feature, search.rule(feature))


def segment_sentence(book: Book, search: SegmentSearch, feature: str) -> str:
    more, less = _counting(book, search, feature)
    rule = quoted_trait(book.dictionary, feature, search.rule(feature))
    whom = f"For borrowers with {rule} ({percent(search.shares[feature])} of all)"
    if more and less:
        return f"{whom}, {_count(more)} more. For the others, {_count(less)} more."
    return f"{whom}, {_count(more or less)} {'more' if more else 'less'} than for the others."


def _counting(book: Book, search: SegmentSearch, feature: str) -> list[list[str]]:
    return [book.dictionary.names(features) for features in search.counting(feature)]


def _count(features: list[str]) -> str:
    return f"{joined(features)} {'counts' if len(features) == 1 else 'count'}"


def segment_table(book: Book, search: SegmentSearch) -> Table:
    table = search.segments.table
    counting = [_counting(book, search, feature) for feature in table["feature"]]
    frame = pd.DataFrame(
        {
            "Segment": [segment_name(book, search, feature) for feature in table["feature"]],
            "Rows": table["rows"],
            "Share": search.shares.to_numpy(),
            "Counts more": [joined(more) for more, _ in counting],
            "Counts less": [joined(less) for _, less in counting],
            "p-value": table["p_value"],
        }
    )
    return Table("Segments", frame, {"Share": "%", "p-value": "p"})


def search_caption(book: Book, search: SegmentSearch) -> str:
    segments = search.segments
    if search.status == "too few":
        needs = "30 rows" if book.continuous else "15 rows of each outcome"
        return f"A rule on one feature needs {needs} on both sides, and another feature to compare."
    tried = counted(segments.rules_tried, "one-feature rule")
    lines = [f"The search tried {tried} on the {search.sample}."]
    if search.status == "found":
        lines.append("A feature also counts less where it hardly varies.")
        if len(segments.table) > 1:
            lines.append("Segments overlap, so a weaker one may only echo a stronger one.")
    elif search.status == "none":
        lines.append("With more rows, a difference might still show.")
    return " ".join([*lines, *segments.notes])


def group_table(book: Book, summary: pd.DataFrame) -> Table:
    frame = pd.DataFrame(
        {
            "Group": summary.index + 1,
            "Rows": summary["borrowers"],
            "Share": summary["share"],
            "Weighs most": book.dictionary.names(summary["leader"]),
            rate_heading(book): summary["rate"],
            f"Mean {book.units.name}": summary["prediction"],
            "Most typical borrower": book.ids[summary["medoid"]].to_numpy(),
        }
    )
    return Table("Groups", frame, {"Share": "%", **book.units.formats(frame.columns[4:6])})


def pricing_sentence(book: Book, back_test: pd.DataFrame) -> str:
    return back_test_sentence(book, back_test, "groups", lambda number: f"group {number + 1}")


def pricing_table(book: Book, back_test: pd.DataFrame) -> Table:
    frame = pd.DataFrame(
        {
            "Group": back_test.index + 1,
            "Rows": back_test["rows"],
            "Mean PD": back_test["pd"],
            rate_heading(book): back_test["rate"],
            "p-value": back_test["p"],
            "Back-test": statuses(back_test),
        }
    )
    formats = dict.fromkeys(frame.columns[2:4], "%") | {"p-value": "p"}
    return Table("Back-test by group", frame, formats)


def pricing_caption(book: Book) -> str:
    return (
        f"On the {book.test.at_most(MOST_GROUPED)}, each placed in the group with the nearest SHAP "
        "values."
    )


def groups_sentence(book: Book, summary: pd.DataFrame, basis: str) -> str:
    rates, level = summary["rate"], book.units.level
    lowest, highest = (
        f"{level(rates[group])} in group {group + 1}" for group in (rates.idxmin(), rates.idxmax())
    )
    reach = f"runs from {lowest} to {highest}"
    if level(rates.min()) == level(rates.max()):
        reach = f"is {level(rates.max())} in each"
    return (
        f"The borrowers are sorted into {len(summary)} groups by {_SORTED_BY[basis]}. "
        f"The {rate_name(book)} {reach}."
    )


def group_description(book: Book, traits: pd.DataFrame) -> str:
    """Who is in a group, by the rules that set it apart."""
    if traits.empty:
        return "No feature clearly sets them apart"
    rules = zip(traits["Feature"], traits["Rule"], strict=True)
    named = joined(quoted_trait(book.dictionary, *rule) for rule in rules)
    these, rest = traits.iloc[0][["These", "The rest"]]
    if these > 0.5:
        return f"Most have {named}"
    return f"{percent(these)} have {named}, against {percent(rest)} of the rest"


def groups_caption(basis: str, sample: Sample) -> str:
    return f"These groups describe the {sample}, and are no finding. {_CAVEATS[basis]}"


def separate_models_sentence(separate: SeparateModels) -> str:
    verdict = {
        "gain": "One model for each group ranks borrowers better",
        "no gain": f"One model for each group gains less than {AUC_THAT_MATTERS} of AUC, if anything",
        "worse": "One model for each group ranks borrowers worse",
        "unclear": "The test rows cannot tell whether one model for each group would help",
    }[separate.status]
    auc = separate.scores["auc"]
    sentence = (
        f"{verdict}: a test AUC of {auc['xper_groups']:.3f} against "
        f"{auc['single']:.3f} for the single model."
    )
    if separate.status == "gain":
        sentence += " Boosted trees assign borrowers to the groups, and the gain may be theirs."
    if separate.train.drawn_from:
        sentence += (
            f" Both learnt from a random {len(separate.train.y):,} of the {separate.train.drawn_from:,} "
            "training rows, and more rows may favour the groups."
        )
    return sentence


def separate_models_tables(separate: SeparateModels) -> tuple[Table, Table]:
    """The scores that a lender could reach, and those of hindsight."""
    frame = separate.scores.drop(columns=["delong_z", "delong_p"]).rename(columns=SCORE_LABELS)
    frame.insert(1, "p-value", separate.scores["delong_p"].drop("single"))
    frame = frame.rename(index=APPROACHES).rename_axis("Approach").reset_index()
    return (
        Table("Group comparison", frame.iloc[:-1], {"p-value": "p"}),
        Table("Hindsight scores", frame.iloc[-1:].drop(columns="p-value")),
    )
