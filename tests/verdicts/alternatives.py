"""A fairer model is said to exist only where a weak feature carries the gap."""

from tests.proxies import FEATURES, loans
from tests.verdicts.trials import NearLimit, Trial
from xper_core import fairer_alternatives


def dropped(seed, **book):
    table = loans(seed, 3000, **book)
    borrowers = table.borrower if "each" in book else None
    return fairer_alternatives(
        "logit", table[FEATURES], table.BAD, table.group, groups=borrowers
    ).dropped


TRIALS = [
    Trial(
        "A fairer model was found",
        "3,000 rows; the gap comes from the main driver",
        lambda seed: bool(dropped(seed, proxy=0, driver=0.6)),
        "3,000 rows; a proxy lowers the ratio by about 0.13",
        lambda seed: "district" in dropped(seed),
        NearLimit("A proxy lowers it by about 0.06", lambda s: "district" in dropped(s, proxy=1)),
    ),
    Trial(
        "A fairer model was found, where borrowers repeat",
        "600 borrowers with five loans each; the gap comes from the main driver",
        lambda seed: bool(dropped(seed, proxy=0, driver=0.6, each=5)),
        "The same borrowers; a proxy lowers the ratio by about 0.2",
        lambda seed: "district" in dropped(seed, proxy=2, driver=0.3, each=5),
    ),
]
