"""Groups of borrowers, and whether separate models help, in words."""

import pandas as pd

from xper_core.analyses.groups import SeparateModels
from xper_core.data.book import Book
from xper_core.narrative.tables import Table
from xper_core.validation.scores import SCORE_LABELS

OUTCOME_CAVEAT = "XPER values use the outcome, so groups tend to differ in outcome by construction."
APPROACHES = {
    "single": "One model for all",
    "xper_groups": "One model for each XPER group",
    "feature_groups": "One model for each feature cluster",
    "hindsight": "XPER groups, in hindsight",
}


def group_table(book: Book, summary: pd.DataFrame) -> Table:
    frame = pd.DataFrame(
        {
            "Group": summary.index + 1,
            "Borrowers": summary["borrowers"],
            book.words.rate.capitalize(): summary["rate"],
            f"Mean {book.units.name}": summary["prediction"],
            "Most typical borrower": book.ids[summary["medoid"]].to_numpy(),
        }
    )
    return Table("Groups", frame, book.units.formats(frame.columns[2:4]))


def groups_sentence(book: Book, summary: pd.DataFrame) -> str:
    rates, sizes, level = summary["rate"], summary["borrowers"], book.units.level
    top = rates.idxmax()
    return (
        f"The model works differently for {len(summary)} groups. Group {top + 1} holds "
        f"{sizes[top] / sizes.sum():.0%} of the borrowers and has a "
        f"{book.words.rate} of {level(rates.max())}, against {level(rates.min())} in the lowest."
    )


def separate_models_sentence(found: SeparateModels) -> str:
    verdict = {
        "gain": "brings a real gain",
        "no gain": "brings no real gain",
        "worse": "brings no gain, and does worse",
    }[found.status]
    auc = found.scores["auc"]
    return (
        f"One model for each group {verdict}: a test AUC of {auc['xper_groups']:.3f} against "
        f"{auc['single']:.3f} for the single model."
    )


def separate_models_tables(found: SeparateModels) -> tuple[Table, Table]:
    """The scores that a lender could reach, and those of hindsight."""
    frame = found.scores.drop(columns=["delong_z", "delong_p"]).rename(columns=SCORE_LABELS)
    frame.insert(1, "p-value", found.scores["delong_p"].drop("single"))
    frame = frame.rename(index=APPROACHES).T.rename_axis("Score").reset_index()
    return (
        Table("Group comparison", frame.iloc[:, :-1]),
        Table("Hindsight scores", frame.iloc[:, [0, -1]].drop(index=1)),
    )
