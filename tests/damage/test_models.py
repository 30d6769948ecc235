"""Each known way to harm the process with a model file is refused, with its cause."""

import io
import json
import zipfile

import numpy as np
import pytest
import xgboost
from onnx import TensorProto, helper, load_from_string

from tests.archive.helpers import manifest_of, with_manifest, with_members
from tests.damage.samples import NUMBERS, X, Y, boosted, sample, use
from xper_core import InputError
from xper_core.archive.files import open_study
from xper_core.importers._documents import parse_json, parse_ubj
from xper_core.importers._gate import ModelFormat, admit
from xper_core.importers.files import read_model
from xper_core.importers.matching import Matcher
from xper_core.runtime import isolation

MODEL = "gradient_booster/model"
TREE = f"{MODEL}/trees/0"


def edited(content, path, value):
    document = json.loads(content)
    *steps, last = (int(step) if step.isdigit() else step for step in path.split("/"))
    node = document["learner"]
    for step in steps:
        node = node[step]
    node[last] = value
    return json.dumps(document).encode()


@pytest.mark.parametrize(
    ("name", "path", "value", "cause"),
    [
        ("xgboost json", f"{TREE}/left_children/0", 10**8, "leads outside its tree"),
        ("xgboost json", f"{TREE}/left_children/1", 0, "run in a circle|outside its tree"),
        ("xgboost json", f"{TREE}/parents/1", 1, "parent is wrong"),
        ("xgboost json", f"{TREE}/split_indices/0", 4, "an input that the model lacks"),
        ("xgboost json", f"{TREE}/sum_hessian", [1.0], "differ in length"),
        ("xgboost json", f"{TREE}/tree_param/num_nodes", "999999999", "differ in length"),
        ("xgboost json", f"{TREE}/categories_segments", [10**6], "categories do not fit"),
        ("xgboost json", f"{TREE}/id", 1, "misnumbered"),
        ("xgboost json", f"{MODEL}/tree_info/0", 1, "an output that the model does not have"),
        ("xgboost json", f"{MODEL}/iteration_indptr/1", 50, "rounds"),
        ("xgboost json", f"{MODEL}/cats/enc/2/offsets/1", 10**6, "lists of categories"),
        ("xgboost json", "learner_model_param/num_feature", "999999999", "out of range"),
        ("xgboost json", "learner_model_param/base_score", "[" * 10**5, "too long"),
        ("dart", "gradient_booster/weight_drop", [], "weights do not match"),
        ("gblinear", f"{MODEL}/weights", [1.0], "weights do not match"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_xgboost_with_a_wrong_entry(name, path, value, cause):
    with pytest.raises(InputError, match=f"damaged, as .*({cause}).* Save it again"):
        use(name, edited(sample(name), path, value))


KEY = b"L" + (1).to_bytes(8) + b"a"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'{"learner":' * 200_000 + b"1" + b"}" * 200_000, "nested too deeply"),
        ((b"{" + KEY) * 200_000, "nested too deeply"),
        (b"{" + KEY + b"[$d#L" + (2**60).to_bytes(8), "cut off"),
        (b"{" + KEY + b"[#L" + (2**60).to_bytes(8), "cut off"),
        (b'{"learner": 1, "learner": 2}', "given twice"),
    ],
    ids=["deep JSON", "deep UBJ", "huge array", "huge list", "repeated key"],
)
def test_xgboost_that_does_not_parse(content, cause):
    with pytest.raises(InputError, match=cause):
        use("xgboost json", content)


def test_ubj_holds_what_json_holds():
    binary, text = (
        parse(boosted(form))["learner"]["gradient_booster"]["model"]["trees"][0]
        for parse, form in ((parse_ubj, "ubj"), (parse_json, "json"))
    )
    assert binary.pop("tree_param") == text.pop("tree_param")
    for key, values in text.items():
        np.testing.assert_array_equal(np.float32(binary[key]), np.float32(values))


@pytest.mark.parametrize("form", ["json", "ubj"])
@pytest.mark.parametrize(
    "options",
    [
        {"tree_method": "exact", "gamma": 3, "min_child_weight": 0},
        {"grow_policy": "lossguide", "max_depth": 0, "min_child_weight": 0},
        {"num_parallel_tree": 3},
        {"booster": "dart", "rate_drop": 0.5},
        {"gamma": 1e9},
    ],
    ids=["pruned", "by leaf", "forest", "dart", "only leaves"],
)
def test_sound_xgboost_of_every_shape_passes(options, form):
    original = xgboost.XGBClassifier(n_estimators=3, n_jobs=1, **options).fit(NUMBERS, Y)
    model = read_model("model", bytes(original.get_booster().save_raw(form)), Matcher(X))
    np.testing.assert_allclose(model.predict(X), original.predict_proba(NUMBERS)[:, 1], rtol=1e-6)


@pytest.mark.parametrize(
    ("attribute", "value", "cause"),
    [
        ("nodes_truenodeids", 10**8, "leads outside its tree"),
        ("nodes_falsenodeids", 0, "run in a circle"),
        ("nodes_featureids", -1, "an input that the model lacks"),
        ("class_ids", 10**8, "an output that the model does not have"),
    ],
)
def test_onnx_trees_with_a_wrong_entry(attribute, value, cause):
    model = load_from_string(sample("onnx forest"))
    next(own for own in model.graph.node[0].attribute if own.name == attribute).ints[0] = value
    with pytest.raises(InputError, match=f"{cause}. Export it again"):
        use("onnx forest", model.SerializeToString())


def graph_of(*nodes, **constants):
    graph = helper.make_graph(
        nodes,
        "model",
        [helper.make_tensor_value_info("income", TensorProto.FLOAT, [None, 1])],
        [helper.make_tensor_value_info("pd", TensorProto.FLOAT, None)],
        [helper.make_tensor(name, TensorProto.INT64, [len(v)], v) for name, v in constants.items()],
    )
    versions = [helper.make_opsetid("", 17), helper.make_opsetid("ai.onnx.ml", 3)]
    return helper.make_model(graph, opset_imports=versions, ir_version=8).SerializeToString()


def test_onnx_trees_may_share_a_branch_among_categories():
    """As converters write "is 1 or 2"."""
    tree = helper.make_node(
        "TreeEnsembleRegressor",
        ["income"],
        ["pd"],
        domain="ai.onnx.ml",
        n_targets=1,
        nodes_treeids=[0] * 4,
        nodes_nodeids=[0, 1, 2, 3],
        nodes_featureids=[0] * 4,
        nodes_modes=["BRANCH_EQ", "BRANCH_EQ", "LEAF", "LEAF"],
        nodes_values=[1.0, 2.0, 0.0, 0.0],
        nodes_truenodeids=[3, 3, 0, 0],
        nodes_falsenodeids=[1, 2, 0, 0],
        target_treeids=[0, 0],
        target_nodeids=[2, 3],
        target_ids=[0, 0],
        target_weights=[0.25, 0.75],
    )
    table = X[:3].assign(income=[1.0, 2.0, 3.0])
    assert list(read_model("m", graph_of(tree), Matcher(table)).predict(table)) == [
        0.75,
        0.75,
        0.25,
    ]


def test_onnx_that_takes_all_memory(monkeypatch):
    monkeypatch.setattr(isolation, "MEMORY", 2**29)
    content = graph_of(helper.make_node("Expand", ["income", "times"], ["pd"]), times=[1, 10**7])
    with pytest.raises(InputError, match=r"needs too much memory. Export it again"):
        use("onnx logit", content)


def test_onnx_with_a_loop():
    loop = helper.make_node("Loop", ["", ""], ["pd"], body=helper.make_graph([], "body", [], []))
    with pytest.raises(InputError, match="might never end"):
        use("onnx logit", graph_of(loop))


def test_the_same_content_is_checked_once():
    seen = []
    form = ModelFormat("Counted", "", check=seen.append)
    for content in (b"one", b"two", b"one"):
        admit(form, content)
    assert seen == [b"one", b"two"]


def test_a_format_that_crashes_in_its_trial_is_refused():
    form = ModelFormat("Other", "Save it again.", trial=exec)
    with pytest.raises(InputError, match=r"Other file cannot be run: .* crashed .* Save it again"):
        admit(form, b"import os; os.abort()")


@pytest.mark.parametrize("version", [1, 2])
def test_xgboost_inside_a_study(version):
    content = sample(f"study {version}")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        part = next(name for name in archive.namelist() if name.endswith(".json"))
        model = edited(archive.read(part), f"{TREE}/left_children/0", 10**8)
    # Only a later library could have written a sound file that the checks refuse.
    content = with_manifest(content, {**manifest_of(content), "made_with": {}})
    with pytest.raises(InputError, match="cannot be run here") as raised:
        open_study(with_members(content, {part: model}))
    assert "leads outside its tree" in str(raised.value.__cause__)


@pytest.mark.parametrize(
    ("core", "key", "array"),
    [
        ("trees", "cover", np.ones(1)),
        ("trees", "levels", np.ones(3, bool)),
        ("trees", "roots", np.zeros(4, np.int32)),
        ("linear", "coefficients", np.ones(1)),
        ("neural", "output_weights", np.ones(1)),
    ],
)
def test_our_own_arrays_inside_a_study(core, key, array):
    content = sample("study 2")
    node = next(m["core"] for m in manifest_of(content)["models"] if m["core"]["type"] == core)
    np.save(buffer := io.BytesIO(), array)
    with pytest.raises(InputError, match="This file is damaged"):
        open_study(with_members(content, {node[key]: buffer.getvalue()}))


def test_an_array_that_declares_a_huge_size():
    content = sample("study 2")
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**13,)}
    np.lib.format.write_array_header_1_0(buffer := io.BytesIO(), header)
    part = manifest_of(content)["models"][0]["core"]["coefficients"]
    with pytest.raises(InputError, match="This file is damaged"):
        open_study(with_members(content, {part: buffer.getvalue()}))


def test_records_that_double_at_each_step():
    manifest = manifest_of(content := sample("study 1"))
    manifest["book"] = {"record": 60}
    manifest["records"] = [
        {"type": "Book", "fields": {side: {"record": n - 1} for side in "ab" if n}}
        for n in range(61)
    ]
    with pytest.raises(InputError, match="This file is damaged"):
        open_study(with_manifest(content, manifest))


def test_garbled_category_names_are_told():
    content = edited(sample("xgboost json"), f"{MODEL}/cats/enc/2/values/0", -61)
    with pytest.raises(InputError, match=r"knows none of the values of “job”.*“lerkn”"):
        use("xgboost json", content)


def test_a_study_packed_by_another_method():
    with zipfile.ZipFile(buffer := io.BytesIO(sample("study 2")), "a") as archive:
        archive.writestr("parts/more", b"", zipfile.ZIP_BZIP2)
    with pytest.raises(InputError, match="This file is damaged"):
        open_study(buffer.getvalue())
