"""Bundles: features that play as one in a decomposition, such as all the bill amounts."""

from collections.abc import Collection, Sequence
from typing import TypeAlias

from xper_core.errors import InputError, listed

# Each bundle's name, with its features.
Bundles: TypeAlias = tuple[tuple[str, tuple[str, ...]], ...]


def with_bundle(
    bundles: Bundles, name: str, members: Sequence[str], features: Collection[str]
) -> Bundles:
    """The bundles and one more, or an `InputError` if its name or one of its members is taken."""
    if name in dict(bundles):
        raise InputError(
            f"There is a bundle called “{name}” already. Choose another name, or remove that bundle."
        )
    if name in features and name not in members:
        raise InputError(f"“{name}” is the name of a feature. Choose another name for the bundle.")
    bundled = {feature for _, others in bundles for feature in others}
    if unavailable := [member for member in members if member in bundled or member not in features]:
        raise InputError(
            f"{listed(unavailable)} cannot join this bundle. Choose features that are in no other."
        )
    if not members or len(set(members)) < len(members):
        raise InputError("Choose the features of the bundle, each of them once.")
    return (*bundles, (name, tuple(members)))


def usable_bundles(bundles: Bundles, features: Collection[str]) -> Bundles:
    """The bundles as they apply to these features.

    The roles may have changed since a bundle was made. A member that is no feature now is passed
    over, and so is a bundle whose name a feature has taken. Both count again if that is undone.
    """
    present = (
        (name, tuple(member for member in members if member in features))
        for name, members in bundles
    )
    return tuple(
        (name, members)
        for name, members in present
        if members and (name not in features or name in members)
    )
