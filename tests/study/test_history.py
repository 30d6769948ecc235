"""Random sequences of a user's actions: each keeps what it did not touch, and can be undone and saved."""

import random
from dataclasses import fields, replace

import numpy as np
import pytest

from tests.archive.helpers import assert_same
from tests.books import numeric, study_of, trained
from xper_core.archive.files import open_study, study_bytes
from xper_core.data.dictionary import Dictionary, Entry
from xper_core.data.reading.context import Options
from xper_core.data.roles import roles_of, with_outcome, with_role
from xper_core.data.source import source_from
from xper_core.data.splits import Split
from xper_core.errors import InputError
from xper_core.study.bundles import with_bundle
from xper_core.study.differences import losses
from xper_core.study.fitting import add_beside, add_models, fit_model
from xper_core.study.history import MOST_UNDONE, History
from xper_core.study.importing import with_model_file
from xper_core.study.periods import file_period, with_file
from xper_core.study.rebooking import with_book, with_can_change, with_dictionary
from xper_core.study.settings import Payoffs
from xper_core.study.study import Study
from xper_core.topics.data.words.history import change_sentence
from xper_core.topics.monitoring.analysis.over_time import values_of
from xper_core.validation.master_scale import MasterScale
from xper_ui.draft import Attempt, Draft, File, Files

MOVABLE = ["x1", "x2", "sex", "amount"]
RECORD = [field.name for field in fields(Study) if field.name not in ("id", "cache")]


def loans(seed=0):
    X, y = numeric(200, 3, seed)
    draw = np.random.default_rng(seed)
    return X.assign(
        sex=draw.choice(["f", "m"], 200),
        amount=draw.integers(1, 9, 200),
        late=(draw.random(200) < 0.4).astype(int),
        bad=y,
    )


def as_file(table, name="loans.csv"):
    return File(name, table.to_csv(index=False).encode())


FILES = Files(as_file(loans()))


def on_the_data_page(history, choice):
    draft = choice(Draft.of_book(history.current.book, FILES))
    book = (draft.with_roles_guessed() if draft.guessed_for else draft).book()
    history.change(lambda study: with_book(study, book))


def in_the_settings(history, **chosen):
    history.change(lambda study: replace(study, settings=replace(study.settings, **chosen)))


# Each action gives the facets that it may change. Which models may go is checked apart from these.


def set_a_role(history, draw):
    column = draw.choice(MOVABLE)
    keys = draw.choice([(), ("feature",), ("attribute",), ("feature", "attribute")])
    keys = ("weight",) if column == "amount" and draw.random() < 0.4 else keys
    on_the_data_page(
        history, lambda d: d.with_roles(with_role(d.roles, d.source.table, column, keys))
    )
    assert roles_of(history.current.book.roles, column) == keys
    return {f"role of {column}"}


def switch_the_outcome(history, draw):
    other = "late" if history.current.book.roles.target == "bad" else "bad"
    on_the_data_page(
        history, lambda d: d.with_roles(replace(with_outcome(d.roles, other), bad=("1",)))
    )
    return {"outcome", "role of bad", "role of late"}


def flip_the_bad_value(history, draw):
    bad = ("0",) if history.current.book.roles.bad == ("1",) else ("1",)
    on_the_data_page(history, lambda d: d.with_roles(replace(d.roles, bad=bad)))
    return {"outcome"}


def change_the_split(history, draw):
    split = Split(test_share=draw.choice([0.2, 0.3, 0.4]))
    on_the_data_page(history, lambda d: replace(d, split=split))
    return {"split"}


def read_again(history, draw):
    read = Attempt("reading", FILES, Options(encoding=draw.choice(["utf-8", "cp1252"]))).read()
    on_the_data_page(history, lambda d: d.read_again(read))
    return {"reading"}


def label_a_column(history, draw):
    labels = Dictionary((Entry(draw.choice(MOVABLE), f"Label {draw.random():.3f}"),))
    history.change(lambda study: with_dictionary(study, labels))
    return {"labels"}


def limit_advice(history, draw):
    limits = (("x0", draw.choice(["no", "up", "either"])),)
    history.change(lambda study: with_can_change(study, limits))
    return {"can change"}


def train(history, draw):
    (name,) = add_models(history, {draw.choice(["logit", "probit"]): {}})
    return {f"model {name}"}


def import_a_model(history, draw):
    terms = f"term,coefficient\nIntercept,-1\nx0,{draw.random():.3f}\n".encode()
    had_models, names = bool(history.current.models), set(history.current.models)
    study = history.change(lambda now: with_model_file(now, "own.csv", terms, all_unseen=False))
    (name,) = set(study.models) - names
    # With no other model, the features become just this one's inputs.
    return {f"model {name}", "view", *(() if had_models else (f"role of {c}" for c in loans()))}


def add_a_period(history, draw):
    source = source_from(*as_file(loans(draw.randrange(1, 10**6)), "later.csv"))
    period = file_period(history.current.book, source)
    history.change(lambda study: replace(study, periods=with_file(study.periods, period)))
    return {"periods"}


def remove_all_periods(history, draw):
    history.change(lambda study: replace(study, periods=()))
    return {"periods"}


def set_a_master_scale(history, draw):
    in_the_settings(history, master_scale=MasterScale(("A", "B"), (draw.uniform(0.1, 0.5), 1.0)))
    return {"master scale"}


def bundle_features(history, draw):
    features = history.current.book.roles.features
    in_the_settings(history, bundles=with_bundle((), f"B{draw.random()}", features[:2], features))
    return {"bundles"}


def write_a_remark(history, draw):
    place, text = draw.choice(["title", "author", "drivers"]), f"{draw.random()}"
    history.change(lambda study: replace(study, remarks=study.remarks.with_text(place, text)))
    return {"remarks"}


def change_the_view(history, draw):
    in_the_settings(history, cutoff=draw.random(), payoffs=Payoffs(2.0, draw.uniform(3, 9)))
    return {"view"}


ACTIONS = [
    *(set_a_role, set_a_role, switch_the_outcome, flip_the_bad_value, change_the_split, read_again),
    *(label_a_column, limit_advice, train, train, import_a_model, add_a_period, remove_all_periods),
    *(set_a_master_scale, bundle_features, write_a_remark, change_the_view),
]


def facets(study):
    book, settings = study.book, study.settings
    return {
        **{f"role of {column}": roles_of(book.roles, column) for column in book.source.table},
        **{f"model {name}": fit for name, fit in study.models.items()},
        "outcome": (book.roles.target, book.roles.bad),
        "split": book.split,
        "reading": book.source,
        "labels": book.dictionary,
        "can change": book.roles.can_change,
        "periods": [period.rows for period in study.periods],
        "master scale": settings.master_scale,
        "bundles": settings.bundles,
        "remarks": study.remarks,
        "view": (settings.model, settings.cutoff, settings.payoffs),
    }


def is_still_right(fit, old, new):
    """Independently of the rule: training again gives the same PDs, or the test rows are unseen ones."""
    if not set(fit.model.features) <= set(new.X):
        return False
    if not fit.can_refit:
        return set(new.test.X.index) <= set(old.test.X.index)
    return np.allclose(fit_model(new, fit.recipe, "again").predictions, fit.predictions)


def play(history, draw):
    old = history.current
    touched = draw.choice(ACTIONS)(history, draw)
    new = history.current
    before, after = facets(old), facets(new)
    if new.book is not old.book:
        for name, fit in old.models.items():
            if not is_still_right(fit, old.book, new.book):
                assert name not in new.models
                assert name in [lost for loss in losses(old, new) for lost in loss.names]
                touched.add(f"model {name}")
    changed = {key for key in {*before, *after} if before.get(key) != after.get(key)}
    assert changed <= touched
    assert len(new.changes) - len(old.changes) == bool(changed - {"view"})
    return old if changed - {"view"} else None


@pytest.mark.parametrize("seed", range(6))
def test_each_action_keeps_what_it_did_not_touch_and_undo_and_saving_give_the_record_back(seed):
    draw = random.Random(seed)
    read = Attempt("upload", FILES, Options()).read()
    history, earlier = History(Study(Draft.of_new_table(read, None).book())), []
    for _ in range(40):
        if earlier and draw.random() < 0.2:
            now, record = history.current.settings, earlier.pop()
            assert history.undo()
            # An import chose its model, and that goes with it. The cut-off and the money stay.
            view = record.settings.model, now.cutoff, now.payoffs
            assert facets(history.current) == facets(record) | {"view": view}
            assert (history.current.book, history.current.changes) == (record.book, record.changes)
        elif record := play(history, draw):
            earlier = [*earlier, record][-MOST_UNDONE:]
    study = history.current
    again = open_study(study_bytes(study))
    for name in RECORD:
        assert_same(getattr(again, name), getattr(study, name))
    assert not History(again).can_undo
    for change in study.changes:
        assert "later release" not in change_sentence(change, study.book.dictionary)


@pytest.fixture(scope="module")
def study():
    return study_of(loans(), "bad", {"logit": {}})


def test_a_change_that_lands_during_a_slow_one_is_not_lost(study):
    history, runs = History(study), []

    def slow(now):
        if not runs:
            runs.append(write_a_remark(history, random.Random(0)))
        return with_can_change(now, (("x0", "up"),))

    new = history.change(slow)
    assert new.remarks != study.remarks and new.book.roles.can_change == (("x0", "up"),)
    assert [change.differences[0].code for change in new.changes[-2:]] == ["remarks", "can change"]


def test_undo_takes_back_only_the_change_that_was_seen(study):
    history = History(study)
    write_a_remark(history, random.Random(0))
    seen = history.current.changes[-1]
    add_models(history, {"probit": {}})
    assert not history.undo(seen)
    assert list(history.current.models) == ["Logit", "Probit"]


def test_a_refused_action_changes_nothing(study):
    history = History(study)
    with pytest.raises(InputError):
        history.change(lambda now: with_model_file(now, "own.csv", b"nothing", all_unseen=True))
    assert history.current is study and not history.can_undo


def test_a_model_is_added_beside_its_namesake_and_never_to_other_rows(study):
    history, fit = History(study), study.models["Logit"]
    assert add_beside(history, study.book, fit) == "Logit (2)"
    assert history.current.models["Logit"] is fit
    on_the_data_page(history, lambda draft: replace(draft, split=Split(test_share=0.5)))
    with pytest.raises(InputError, match="split changed"):
        add_beside(history, study.book, fit)


def test_a_choice_outlasts_an_outcome_for_which_the_guess_agrees_with_it():
    table = loans().assign(fee=lambda loans: 5.0 * loans.late + loans.x2 / 100)
    draft = Draft.of_new_table(Attempt("upload", Files(as_file(table)), Options()).read(), None)
    assert draft.roles.target == "bad" and "fee" in draft.roles.features
    # As a flag or a study of format 2 leaves it: not a feature, and not marked as chosen.
    draft = replace(draft, roles=replace(draft.roles, features=("x0", "x1", "sex", "late")))
    for outcome in ("late", "bad"):
        draft = draft.with_roles(
            replace(with_outcome(draft.roles, outcome), bad=("1",))
        ).with_roles_guessed()
    assert set(draft.roles.features) == {"x0", "x1", "sex", "late"}


def test_a_guess_follows_the_outcome_where_nothing_was_chosen():
    table = loans().assign(fee=lambda loans: 5.0 * loans.late + loans.x2 / 100)
    draft = Draft.of_new_table(Attempt("upload", Files(as_file(table)), Options()).read(), None)
    late = draft.with_roles(
        replace(with_outcome(draft.roles, "late"), bad=("1",))
    ).with_roles_guessed()
    assert ("fee" in draft.roles.features, "fee" in late.roles.features) == (True, False)


def test_a_misreading_costs_no_choice():
    draft = Draft.of_new_table(Attempt("upload", FILES, Options()).read(), None)
    draft = draft.with_roles(with_role(draft.roles, draft.source.table, "sex", ["attribute"]))
    draft = replace(
        draft, split=Split("group", 0.4, "x1"), dictionary=Dictionary((Entry("x0", "Income"),))
    )
    misread = draft.read_again(
        Attempt("reading", FILES, Options(header_row=0)).read()
    ).with_roles_guessed()
    assert "sex" not in misread.source.table and misread.roles.attributes == ()
    back = misread.read_again(Attempt("reading", FILES, Options()).read()).with_roles_guessed()
    assert set(back.roles.features) == set(draft.roles.features)
    assert (back.roles.attributes, back.split, back.dictionary) == (
        ("sex",),
        draft.split,
        draft.dictionary,
    )


def test_bundles_hold_for_every_model_and_give_way_to_the_roles(study):
    study = trained(study, {"probit": {}})
    features = study.book.roles.features
    bundles = with_bundle((), "pair", ["x0", "x1"], features)
    for name, members in (
        ("x2", ["sex", "amount"]),
        ("pair", ["sex", "x2"]),
        ("new", ["x0", "x2"]),
    ):
        with pytest.raises(InputError):
            with_bundle(bundles, name, members, features)
    settings = study.settings.with_bundles(study.models["Logit"], bundles)
    assert study.scope(replace(settings, model="Probit")).options.bundles == bundles
    clashing = replace(settings, bundles=(("x2", ("x0", "x1")), ("rest", ("sex", "gone"))))
    assert study.scope(clashing).options.bundles == (("rest", ("sex",)),)


def test_a_bundle_may_hold_a_feature_that_the_model_does_not_read(study):
    history = History(study)
    import_a_model(history, random.Random(0))
    add_a_period(history, random.Random(0))
    in_the_settings(history, bundles=(("pair", ("x0", "x1")),))
    scope = history.current.scope()
    values = values_of(history.current.cache, scope.fit, scope.periods[0], scope.options)
    assert list(values.index) == ["pair"] and values["pair"] > 0.1
