"""Read a model from CatBoost's .cbm or JSON file."""

from importlib.util import find_spec
from tempfile import TemporaryDirectory

from xper_core.data.outcomes import bad_by_words
from xper_core.errors import InputError, listed
from xper_core.importers._gate import ModelFormat, checking
from xper_core.importers.catboost.json_form import CatBoostCore, are_unnamed, parse_catboost
from xper_core.importers.catboost.levels import hash_coding
from xper_core.importers.catboost.library import cbm_as_json
from xper_core.importers.matching import Matcher
from xper_core.models.codings import CodeCoding
from xper_core.models.encoding import Encoder
from xper_core.models.model import Model
from xper_core.models.turning import turned
from xper_core.runtime.isolation import run_isolated

# The library sees a file only in a child process, which turns it into JSON for our own parser.
_CATBOOST = ModelFormat("CatBoost", 'Save it again with model.save_model("model.cbm").')


def load_catboost(content: bytes) -> CatBoostCore:
    """The model in a .cbm or JSON file, or an `InputError`."""
    if content.startswith(b"CBM1"):
        if find_spec("catboost") is None:
            raise InputError(
                "A .cbm file needs CatBoost. Install this package's extra “catboost”, or bring the "
                "model in CatBoost's JSON format, which needs no extra."
            )
        # The folder is ours, so that it goes even if the child crashes.
        with checking(_CATBOOST, content), TemporaryDirectory() as folder:
            content = run_isolated(cbm_as_json, content, folder)
    with checking(_CATBOOST, content):
        return parse_catboost(content)


def read_catboost(content: bytes, matcher: Matcher) -> Model:
    """The model in a CatBoost file, with its inputs matched with the table."""
    core = load_catboost(content)
    names = matcher.unnamed(len(core.names)) if are_unnamed(core.names) else core.names
    levels = [() if place in core.categorical else None for place in range(len(names))]
    codings = [
        hash_coding(core, place, coding.feature, matcher)
        if isinstance(coding, CodeCoding) and place in core.categorical
        else coding
        for place, coding in enumerate(matcher.codings(names, levels))
    ]
    model = Model("imported catboost", Encoder(tuple(codings)), core, {})
    return turned(model) if _predicts_good(core.classes, matcher) else model


def _predicts_good(classes: tuple[str, ...], matcher: Matcher) -> bool:
    """Whether the second class is the good one, by the table's outcomes or the classes' words."""
    predicts = matcher.options.predicts
    # "Good" is said of the second class, and `read_model` then turns the model.
    if predicts == "good" or classes in ((), ("0", "1"), ("False", "True")):
        return False
    # Numbers say nothing by themselves, so an answer goes before them.
    if predicts == "bad" and all(name.lstrip("-").isdecimal() for name in classes):
        return False
    bad = [name for name in classes if name in matcher.outcome.bad]
    bad_class = bad[0] if len(bad) == 1 else bad_by_words(classes)
    if bad_class is None and (predicts == "bad" or classes in (("1", "0"), ("True", "False"))):
        return predicts != "bad"
    if bad_class is None:
        raise InputError(
            f"The model's classes are {listed(classes)}, and it gives the probability of "
            f"“{classes[1]}”. Say whether that is the bad or the good outcome, on the Models page "
            "or with --model-predicts."
        )
    return bad_class == classes[0]
