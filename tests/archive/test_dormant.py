"""A model that cannot run here is kept, and works again where it can."""

import io
import json
import zipfile
from contextlib import contextmanager
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from tests.archive.helpers import assert_same, manifest_of, with_manifest, with_members
from tests.books import numeric, study_of, trained
from tests.ui.pages import checked, opened, words
from xper_core import InputError
from xper_core.archive._cores import CORES
from xper_core.archive.files import open_study, study_bytes
from xper_core.data.splits import Split
from xper_core.study.dormant import dormant_choice
from xper_core.study.rebooking import reopened, with_book, with_roles
from xper_core.study.settings import Matchup, Settings, XperOptions
from xper_ui.launcher import app
from xper_ui.store import Store
from xper_ui.workspace import Workspace


@contextmanager
def without(*cores):
    """As in a release that does not know these kinds of model."""
    with pytest.MonkeyPatch.context() as patch:
        for core in cores:
            patch.delitem(CORES, core)
        yield


@pytest.fixture(scope="module")
def table():
    X, y = numeric(300, 3)
    return X.assign(bad=y)


@pytest.fixture(scope="module")
def small(table):
    study = study_of(table, "bad", {"forest": {"trees": 3}, "logit": {}})
    name = "Random forest"
    options = ((name, XperOptions("exact")),)
    settings = Settings(name, xper_options=options, matchup=Matchup((name, "Logit")))
    return study_bytes(replace(study, settings=settings))


@pytest.fixture
def partly(small):
    with without("trees"):
        return open_study(small)


def test_every_kind_of_model_wakes_as_it_was_saved(study, content):
    with without(*set(CORES) - {"neural"}):
        asleep = open_study(content)
        assert len(asleep.models) == 1
        saved = study_bytes(open_study(study_bytes(asleep)))
    before, after = (zipfile.ZipFile(io.BytesIO(file)) for file in (content, saved))
    for model in asleep.dormant:
        assert (
            manifest_of(saved)["models"][model.place] == manifest_of(content)["models"][model.place]
        )
        assert model.parts
        assert all(after.read(name) == before.read(name) for name in model.parts)
    assert len(set(after.namelist())) == len(after.namelist())
    again = open_study(saved)
    assert not again.dormant
    assert_same(again.models, study.models)
    assert again.settings == study.settings


@pytest.mark.parametrize("name", ["version_1", "version_2_every_key"])
def test_a_released_studys_models_wake_too(request, name):
    content = request.path.with_name(f"{name}.xper").read_bytes()
    with without("trees", "xgboost", "linear"):
        saved = study_bytes(open_study(content))
    assert_same(open_study(saved).models, open_study(content).models)


def test_the_versions_that_saved_it_outlast_saving_here(small):
    manifest = manifest_of(small)
    manifest["made_with"]["numpy"] = "1.0.0"
    manifest["models"][1]["core"]["intercept"] += 1
    again = open_study(study_bytes(open_study(with_manifest(small, manifest))))
    assert "saved with numpy 1.0.0" in again.dormant[0].problem


def test_it_outlasts_the_store(small, tmp_path):
    with without("trees"):
        space = Workspace.of(open_study(small), "owner")
        space.key = "key"
        Store(tmp_path, days=1).save(space)
        space = (store := Store(tmp_path, days=1)).load("key")
        space.history.change(lambda study: trained(study, {"probit": {}}))
        store.save(space)
    study = Store(tmp_path, days=1).load("key").study
    assert list(study.models) == ["Random forest", "Logit", "Probit"]
    assert study.settings == open_study(small).settings


def test_damage_to_a_dormant_model_is_still_refused(small):
    node = manifest_of(small)["models"][0]
    unpacked = with_members(small, {})
    part = zipfile.ZipFile(io.BytesIO(small)).read(node["core"]["threshold"])
    flipped = unpacked.replace(part, part[:-1] + bytes([part[-1] ^ 1]))
    no_table = with_members(small, {node["predictions"]["series"]["table"]: b"?"})
    for content in (flipped, no_table):
        with without("trees"), pytest.raises(InputError, match="This file is damaged"):
            open_study(content)


def test_its_name_stays_taken(partly):
    study = trained(trained(partly, {"forest": {"trees": 2}}), {"forest": {"trees": 2}})
    assert list(open_study(study_bytes(study)).models) == [
        "Random forest",
        "Logit",
        "Random forest (2)",
    ]


def test_it_is_dropped_once_what_it_rests_on_changes(partly):
    book, roles = partly.book, partly.book.roles
    assert partly.dormant[0].features == ("x0", "x1", "x2")
    assert with_roles(partly, replace(roles, attributes=("x0",))).dormant == partly.dormant
    code = (("x0", float(book.X["x0"].iloc[0])),)
    for change in ({"features": ("x0", "x1")}, {"bad": ("0",)}, {"missing_codes": code}):
        assert not with_roles(partly, replace(roles, **change)).dormant
    assert not with_book(partly, reopened(book, book.source, roles, Split(seed=5))).dormant


def test_a_column_of_scores_is_dropped_with_its_column(content):
    manifest = manifest_of(content)
    manifest["models"][-1]["core"]["type"] = "kernel"
    study = open_study(with_manifest(content, manifest))
    roles = study.book.roles
    assert [model.name for model in with_roles(study, roles).dormant] == ["points"]
    assert not with_roles(study, replace(roles, scores=())).dormant


def test_the_usual_model_counts_as_chosen(partly):
    assert dormant_choice(partly.models, partly.dormant, None).name == "Random forest"
    assert dormant_choice(partly.models, partly.dormant, "Logit") is None
    assert dormant_choice(["XGBoost"], partly.dormant, None) is None


@pytest.mark.parametrize("command", ["explain", "check", "report", "score", "monitor"])
def test_no_command_takes_another_model_unasked(small, table, tmp_path, command):
    (saved := tmp_path / "study.xper").write_bytes(small)
    table.to_csv(later := tmp_path / "later.csv", index=False)
    more = {"score": [later], "monitor": [later], "report": ["--out", tmp_path / "report.html"]}

    def run(*options):
        with without("trees"):
            arguments = [command, saved, *more.get(command, ()), *options]
            return CliRunner().invoke(app, list(map(str, arguments)))

    for refused in (run(), run("--model", "Random forest")):
        assert refused.exit_code == 2
        assert "“trees”" in refused.stderr
        assert "runs here: “Logit”" in refused.stderr
    if command in ("explain", "score"):
        result = run("--model", "Logit")
        assert result.exit_code == 0
        assert "Note: This study's model “Random forest”" in result.stderr


def test_no_other_scorecard_is_exported_in_its_place(content, tmp_path):
    manifest = manifest_of(content)
    next(node for node in manifest["models"] if node["name"] == "Scorecard")["core"]["type"] = "new"
    (saved := tmp_path / "study.xper").write_bytes(with_manifest(content, manifest))
    refused = CliRunner().invoke(app, ["scorecard", str(saved)])
    named = CliRunner().invoke(app, ["scorecard", str(saved), "--model", "points.csv"])
    assert (refused.exit_code, named.exit_code) == (2, 0)
    assert all("“Scorecard” holds a model of the type" in run.stderr for run in (refused, named))


def test_a_command_saves_it_again(small, tmp_path):
    (saved := tmp_path / "study.xper").write_bytes(small)
    with without("trees"):
        arguments = ["explain", str(saved), "--model", "Logit", "--json", "--save", str(saved)]
        notes = json.loads(CliRunner().invoke(app, arguments).stdout)["notes"]
    assert any("“Random forest”" in note for note in notes)
    assert list(open_study(saved.read_bytes()).models) == ["Random forest", "Logit"]


def test_pages_say_it_until_it_is_read_and_models_always(partly):
    page = opened(partly, "effects")
    assert "“trees”" in words(page)
    assert "show “Logit” in its place" in words(page)
    next(button for button in page.button if button.label == "Hide this notice").click().run()
    assert "“trees”" not in words(checked(page))
    checked(page.switch_page("pages/models.py").run())
    assert words(page).count("“trees”") == 1
    checked(page.segmented_control[0].set_value("Why the lead?").run())


def test_a_study_in_which_no_model_runs_opens(small):
    with without("trees", "linear"):
        study = open_study(small)
    assert words(opened(study, "models")).count("does not know") == 2
