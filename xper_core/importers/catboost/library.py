"""Have CatBoost write a model as JSON, its only job here. A child process imports this."""

from pathlib import Path
from typing import TYPE_CHECKING

from xper_core.errors import InputError

if TYPE_CHECKING:
    import catboost


def as_json(model: "catboost.CatBoost", folder: str) -> bytes:
    """The model's JSON. CatBoost writes it only to a file, which is left in `folder`."""
    if model.get_text_feature_indices() or model.get_embedding_feature_indices():
        raise InputError(
            "This CatBoost model takes free text or embeddings, which are not read from a file. "
            "In Python, pass the fitted model itself."
        )
    path = Path(folder) / "model.json"
    model.save_model(str(path), format="json")
    return path.read_bytes()


def cbm_as_json(content: bytes, folder: str) -> bytes:
    """The JSON of the model in a .cbm file."""
    import catboost

    return as_json(catboost.CatBoost().load_model(blob=content), folder)
