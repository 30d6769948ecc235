"""Plain tooltips, by the column heading that they explain."""

from xper_core.decomposition.metrics import METRICS

MEANINGS = {
    **{metric.label: metric.meaning for metric in METRICS.values()},
    "PD": "The model's probability of the bad outcome.",
    "KS": "The widest gap between the shares of bad and of good cases refused.",
    "Lift": "The band's rate of bad outcomes, as a multiple of the whole sample's.",
    "H-measure": "The loss saved against a blind rule, over a range of costs. 0 is none, 1 is all.",
    "F1": "The harmonic mean of precision and sensitivity.",
    "Type I error": "The share of good cases that are refused.",
    "Type II error": "The share of bad cases that are approved.",
    "XPER value": "What the feature adds to the score, averaged over every order of adding features.",
    "Main drivers": "The features that weigh most here. + raises the value, − lowers it.",
    "Standard error": "How far the value might move on another sample of borrowers.",
    "Approximation error": "The typical distance from the exact value: a standard error, and no bound.",
    "Could be zero": "Yes if chance alone could give such a value to one of so many features.",
    "PSI": "Population stability index. Under 0.1 the spread is steady; over 0.25 it has moved.",
    "IV": "Information value: how well the bins part good from bad. Under 0.02 is next to nothing.",
    "WoE": "Weight of evidence: ln(share of the goods / share of the bads). Above 0 is safer than average.",
    "Gap": "How much more often these borrowers meet the rule than the rest do.",
    "Jeffreys p": "Near 0 the grade's PD looks too low, and near 1 too high. It tests one grade alone.",
    "Odds ratio": "The factor on the odds of the bad outcome for one unit more.",
    "z": "The estimate in standard errors. Beyond 2 either way, it is unlikely to be chance.",
    "p against previous": "Under 0.05, this step really changed the score.",
    "p against full": "Under 0.05, the score really differs from that with all features.",
    "Robustness": "The mean distance to a borrower with the other decision. Low is fragile.",
    "Can be flipped": "The share of borrowers for whom a change with the other decision was found.",
    "p-value": "The chance of so large a gap if there were none. Under 0.05 counts as real.",
}
