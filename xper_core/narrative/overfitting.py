"""Training against test, in words."""

from xper_core.decomposition.metrics import METRICS
from xper_core.narrative.tables import Table, by_feature
from xper_core.text import amount, joined
from xper_core.validation.shift import Overfitting


def drop_sentence(found: Overfitting, metric: str) -> str:
    scale = found.table["training"].abs().max()
    change = f"{amount(abs(found.drop), scale)} {'worse' if found.drop > 0 else 'better'}"
    start = f"The {METRICS[metric].name} is {change} on test than on training rows"
    if found.diagnosis == "shift":
        return (
            f"{start}. The spread of {joined(found.shifted)} has moved, and so has what it earns: "
            "that points at a shift in the data."
        )
    if found.diagnosis == "complexity":
        return (
            f"{start}, with {found.table['drop'].idxmax()} losing most. No shift in the data explains "
            "it: that points at a model that is too complex."
        )
    return f"{start}, which shows no overfitting beyond chance."


def drop_table(found: Overfitting) -> Table:
    names = {
        "training": "Training",
        "test": "Test",
        "drop": "Drop",
        "error": "Standard error",
        "psi": "PSI",
    }
    frame = found.table.sort_values("drop", ascending=False)[list(names)].rename(columns=names)
    return Table("Training against test", by_feature(frame), dict.fromkeys(frame, "%.4f"))
