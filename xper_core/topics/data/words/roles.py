"""Each column's role in words, and why it has it."""

from collections.abc import Sequence

from xper_core.data.guessing import chosen_columns
from xper_core.data.outcomes import guess_target
from xper_core.data.roles import ROLES, Roles
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.data.suspects import suspects
from xper_core.text import joined


def role_name(keys: Sequence[str]) -> str:
    """A column's roles as one name, such as "Feature and attribute"."""
    return joined(ROLES[key].label.lower() for key in keys).capitalize() or "Left out"


def _choices() -> dict[str, tuple[str, ...]]:
    single = [(key,) for key, role in ROLES.items() if role.flag or key == "feature"]
    also_attributes = [(key, "attribute") for (key,) in single if key != "attribute"]
    exposures = (("feature", "exposure"), ("exposure",))
    offered = (single[0], (), *single[1:], *exposures, ("id", "borrower"), *also_attributes)
    return {role_name(keys): keys for keys in offered}


# What a user can make of a column on the Data page, by name. Each is a tuple of keys of `ROLES`.
CHOICES = _choices()


def why_each_role(source: Source, roles: Roles, split: Split) -> dict[str, str]:
    """For each column: that its role was chosen, or on what ground it was guessed."""
    suspect, chosen = suspects(source, roles), chosen_columns(source, roles)

    def why(column: str) -> str:
        if column == roles.target:
            is_guess = column not in roles.chosen and column == guess_target(source.table)
            return "Guessed from its name and its values." if is_guess else "Chosen."
        if column == split.column and column not in roles.features:
            return "The rows are split by it."
        if column in chosen:
            overruled = column in suspect and column in roles.features
            return f"Chosen, though it {suspect[column].reason}." if overruled else "Chosen."
        if column == roles.borrower:
            return "Guessed: its many values repeat, and their rows share the outcome."
        if column == roles.weight:
            return "The file declares it to be the weight."
        if column in suspect:
            return f"Guessed: it {suspect[column].reason}."
        return "Guessed: nothing speaks against it."

    return {column: why(column) for column in source.table}
