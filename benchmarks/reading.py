"""A clean simulated CSV of 25 columns, against pandas."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import timed, verdict
from xper_core import read_table

random = np.random.default_rng(0)
rows = 1_000_000
table = pd.DataFrame(
    {
        "id": np.arange(rows),
        **{f"amount{n}": random.lognormal(8, 1, rows).round(2) for n in range(12)},
        **{f"count{n}": random.poisson(3, rows) for n in range(9)},
        **{f"level{n}": random.choice(["own", "rent", "other"], rows) for n in range(3)},
    }
)
MEMORY = (
    "import sys; from benchmarks.common import peak_gib; from xper_core import read_table; "
    "read_table(sys.argv[1]); print(peak_gib())"
)
with tempfile.TemporaryDirectory() as folder:
    seconds, memory = {}, {}
    for count in (rows // 4, rows):
        path = Path(folder) / f"{count}.csv"
        table[:count].to_csv(path, index=False)
        seconds[count] = timed(lambda path=path: read_table(path), 5)[0]
        memory[count] = float(subprocess.check_output([sys.executable, "-c", MEMORY, path]))
    peer = timed(lambda: pd.read_csv(path), 5)[0]
verdict(
    f"1,000,000 x 25 ({seconds[rows]:.2f} s), over pandas.read_csv ({peer:.2f} s)",
    seconds[rows] / peer,
    most=2,
)
verdict("time for four times the rows", seconds[rows] / seconds[rows // 4], most=5)
verdict(
    f"peak memory ({memory[rows]:.2f} GiB) for four times the rows",
    memory[rows] / memory[rows // 4],
    most=5,
)
