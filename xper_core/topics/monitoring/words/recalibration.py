"""What a recalibration did, and whom the cut-off now refuses, in words."""

from xper_core.study.recalibrated import Recalibration
from xper_core.study.settings import Scope
from xper_core.text import counted, percent
from xper_core.topics.monitoring.analysis.recalibration import Refusals


def recalibration_sentence(made: Recalibration) -> str:
    return (
        f"On {counted(made.rows, 'row')} of {made.basis}, the mean PD of {percent(made.before)} was "
        f"set to {made.target}. The ranking is unchanged."
    )


def refusals_sentence(scope: Scope, refusals: Refusals) -> str:
    own = f"own cut-off, a PD of {percent(scope.fit.cutoff)},"
    if scope.policy.cutoff == scope.fit.cutoff:
        return f"The model's {own} refuses the same borrowers as before."
    change = refusals.after - refusals.before
    who = "the same ones as before"
    if change:
        side = "the riskiest of those approved" if change > 0 else "the safest of those refused"
        who = f"{abs(change):,} {'more' if change > 0 else 'fewer'} than before, who are {side} until now"
    return (
        f"Your cut-off stays at a PD of {percent(scope.policy.cutoff)}. It now refuses "
        f"{refusals.after:,} of the {counted(refusals.rows, 'row')} of {refusals.named}: {who}."
    )
