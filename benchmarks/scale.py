"""How the cost of XPER grows with the borrowers explained: simulated car loans, ten features."""

from benchmarks.common import boosted, peak_gib, timed, verdict
from xper_core import decompose
from xper_core.data.demos import simulate_car_loans

loans = simulate_car_loans(110_000)
X, y = loans.iloc[:, 1:-1], loans["Default"]
model = boosted(X[100_000:], y[100_000:])
decompose(model, X[:2000], y[:2000])
seconds = {}
for rows in (10_000, 100_000):
    seconds[rows], split = timed(lambda rows=rows: decompose(model, X[:rows], y[:rows]), 2)
    print(f"{split.description} {seconds[rows]:.1f} s, error {split.approximation_error.max():.5f}")
verdict("100,000 borrowers over 10,000", seconds[100_000] / seconds[10_000], most=12)
verdict("peak memory, GiB", peak_gib(), most=2)
