"""Feature effects, the spanning tree and K-medoids. Peers run if installed: `make peers`."""

from importlib import import_module
from importlib.util import find_spec

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from benchmarks.common import PAPER_FEATURES, boosted, paper_case, peak_gib, taiwan, timed, verdict
from xper_core import (
    accumulated_local_effects,
    decompose,
    find_groups,
    shap_values,
    similarity_network,
)
from xper_core.similarity._spanning_tree import spanning_tree
from xper_core.similarity.points import coordinates
from xper_core.similarity.tree_layout import tree_layout

model, X, _ = paper_case()
copies = pd.concat([X] * 20)
predicting = timed(lambda: model.predict_proba(copies), 5)[0]
curves = timed(lambda: [accumulated_local_effects(model, X, feature) for feature in X], 5)[0]
verdict(
    f"ten ALE curves ({curves:.2f} s), in predictions of 20 copies", curves / predicting, most=5
)

everyone, y = taiwan()
everyone = everyone[PAPER_FEATURES]
shap = shap_values(model, everyone, scale="margin").values
small = timed(lambda: tree_layout(similarity_network(shap[:3000])), 2)[0]
verdict("tree, communities and layout for 3,000, s", small, most=2)
large = timed(lambda: similarity_network(shap), 2)[0]
verdict("tree and communities for 30,000, s", large)
part = similarity_network(shap[:9000])
verdict("layout for 9,000, s", timed(lambda: tree_layout(part), 2)[0])
wide, _ = taiwan()
clouds = {
    "30,000 x 10 SHAP values": shap,
    "20,000 x 23 SHAP values": shap_values(boosted(wide, y), wide[:20_000], scale="margin").values,
    "10,000 x 64 of noise": pd.DataFrame(np.random.default_rng(0).normal(size=(10_000, 64))),
}
for name, cloud in clouds.items():
    points = np.ascontiguousarray(coordinates(cloud, standardise=True))
    ours, links = timed(lambda p=points: spanning_tree(p), 3)
    verdict(f"tree alone for {name}, s", ours)
    if find_spec("quitefastmst"):
        peer, (lengths, _) = timed(lambda p=points: import_module("quitefastmst").mst_euclid(p), 3)
        length = np.linalg.norm(points[links[:, 0]] - points[links[:, 1]], axis=1).sum()
        verdict(f"  against quitefastmst ({peer:.2f} s)", ours / peer, most=1)
        verdict("  total length over its", length / lengths.sum(), most=1 + 1e-9)

values = decompose(model, everyone[:5208], y[:5208]).individual
many = pd.concat([values] * 20)[:100_000] * (1 + pd.RangeIndex(100_000).to_numpy()[:, None] / 1e6)
find_groups(values, k=2)
verdict("K-medoids for 5,208 rows, k from 2 to 10, s", timed(lambda: find_groups(values), 2)[0])
verdict("K-medoids for 100,000 rows, k from 2 to 10, s", timed(lambda: find_groups(many))[0])
verdict("peak memory so far, GiB", peak_gib(), most=1)
for k in (2, 5, 10):
    ours, groups = timed(lambda k=k: find_groups(values, k=k), 2)
    verdict(f"K-medoids for 5,208 rows, k = {k}, s", ours)
    if find_spec("kmedoids"):
        fasterpam = import_module("kmedoids").fasterpam
        peer, found = timed(lambda k=k, f=fasterpam: f(cdist(values, values), k, random_state=0), 2)
        loss = cdist(values, groups.centres).min(axis=1).sum()
        verdict(f"  against FasterPAM with its distances ({peer:.2f} s)", ours / peer, most=2)
        verdict("  loss over its", loss / found.loss, most=1.01)
