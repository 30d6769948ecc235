"""The paper-size case against its plain cost: predicting all 2^10 x 2,232^2 hybrids."""

from benchmarks.common import paper_case, peak_gib, seconds_a_row, timed, verdict
from xper_core import decompose

model, X, y = paper_case()
plain = seconds_a_row(model, X) * 2 ** X.shape[1] * len(X) ** 2
decompose(model, X, y)
auto_time, auto = timed(lambda: decompose(model, X, y), 3)
exact_time, exact = timed(lambda: decompose(model, X, y, method="exact"), 2)
verdict("plain cost, s", plain)
verdict(f"exact ({exact_time:.1f} s), times under the plain cost", plain / exact_time, least=1000)
verdict(f"auto ({auto_time:.2f} s), times under the plain cost", plain / auto_time, least=4000)
verdict("auto, largest global error", (auto.values - exact.values).abs().max(), most=0.001)
error = (auto.individual - exact.individual).to_numpy().std() / exact.individual.to_numpy().std()
verdict("auto, individual error as a share of the values' spread", error, most=0.01)
verdict("peak memory, GiB", peak_gib(), most=1)
