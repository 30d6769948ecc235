"""Plain values as JSON, with a tag for each type that JSON lacks."""

import datetime
import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from xper_core.errors import NotApplicable

# What a file holds has no static type until a reader has made something of it.
Json: TypeAlias = Any
Node: TypeAlias = dict[str, Json]


class Damaged(Exception):
    """The file is certainly not as any release wrote it."""


class Unknown(Exception):
    """The file holds a kind of thing that a later release added. The message names it."""


def write_value(value: object) -> Json:
    """Turn a value into JSON, or raise `NotApplicable` if its type cannot be saved."""
    match value.item() if isinstance(value, np.number | np.bool_) else value:
        case float() as number if not math.isfinite(number):
            return {"float": str(number)}
        case None | bool() | int() | float() | str() as plain:
            return plain
        case list() as items:
            return [write_value(item) for item in items]
        case tuple() as items:
            return {"tuple": [write_value(item) for item in items]}
        case Mapping() as pairs:
            return {"dict": [[write_value(key), write_value(item)] for key, item in pairs.items()]}
        case pd.api.typing.NaTType():
            return {"missing": "time"}
        case pd.api.typing.NAType():
            return {"missing": "value"}
        case datetime.datetime() as time:
            return {"time": time.isoformat(), "zone": getattr(time.tzinfo, "key", None)}
        case datetime.date() as date:
            return {"date": date.isoformat()}
        case Decimal() as exact:
            return {"decimal": str(exact)}
    raise NotApplicable(
        f"A study cannot be saved with a value of type {type(value).__name__}. "
        "Turn that column into text, numbers or dates."
    )


def read_value(node: Json) -> Json:
    """Turn what `write_value` wrote back into the value."""
    match node:
        case list():
            return [read_value(item) for item in node]
        case {"float": number}:
            return float(number)
        case {"tuple": items}:
            return tuple(read_value(items))
        case {"dict": pairs}:
            return dict(read_value(pairs))
        case {"missing": kind}:
            return pd.NaT if kind == "time" else pd.NA
        case {"time": text, "zone": str(zone)}:
            return pd.Timestamp(text).tz_convert(zone)
        case {"time": text}:
            return pd.Timestamp(text)
        case {"date": text}:
            return datetime.date.fromisoformat(text)
        case {"decimal": text}:
            return Decimal(text)
        case dict():
            raise Unknown("a type of value")
    return node
