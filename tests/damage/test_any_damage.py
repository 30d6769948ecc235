"""However a file is damaged, reading it ends in a result or an `InputError`.

For a longer search: `python -m tests.damage.test_any_damage SEEDS [FORMAT ...]`.
"""

import sys
import traceback
from contextlib import suppress

import numpy as np
import pytest

from tests.damage.harm import harmed
from tests.damage.samples import MODELS, STUDIES, TABLES, sample, use
from xper_core import InputError
from xper_core.runtime import isolation

SEEDS = dict.fromkeys(TABLES, 12) | dict.fromkeys(MODELS, 25) | dict.fromkeys(STUDIES, 6)
# Each crash of its library costs a new child process.
SEEDS["catboost cbm"] = 4


def use_damaged(name, seed):
    with suppress(InputError):
        use(name, harmed(sample(name), np.random.default_rng(seed)))


# Outside tests a warning, as of an overflow in a damaged number, stops nothing.
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", SEEDS)
def test_a_damaged_file_gives_a_result_or_an_input_error(name, monkeypatch):
    assert use(name, sample(name)) > 0
    monkeypatch.setattr(isolation, "SECONDS", 5)
    monkeypatch.setattr(isolation, "MEMORY", 2**30)
    for seed in range(SEEDS[name]):
        use_damaged(name, seed)


if __name__ == "__main__":
    for name in sys.argv[2:] or SEEDS:
        for seed in range(int(sys.argv[1])):
            try:
                use_damaged(name, seed)
            except Exception:
                print(name, seed, traceback.format_exc())
