"""What a tab has chosen on the pages of one study, and the parameters that stand for it.

A choice's parameter is its page and its name, as in `effects.feature`. `choices.py` draws the widgets.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

# These were released without their page.
_SHORT_FORMS = ("view", "drivers.metric")


@dataclass
class Choice:
    """A chosen value, as text.

    `in_address` is the part of it that a link needs: None while the value is the standard one, or is
    not on offer, as a feature that this model lacks. `from_link` holds until a widget has checked it.
    """

    text: str
    in_address: str | None
    from_link: bool = False


@dataclass
class View:
    """A tab's choices on every page, by parameter. `owners` holds what `belong_to` was last told."""

    choices: dict[str, Choice] = field(default_factory=dict)
    owners: dict[str, str] = field(default_factory=dict)

    def take(self, page: str, address: Mapping[str, str]) -> None:
        """Take the choices that an address of this page makes, and those on other pages that are new."""
        long_forms = {short_form(name): name for name in (f"{page}.view", f"{page}.metric")}
        given = {long_forms.get(name, name): text for name, text in address.items()}
        given = {
            name: text
            for name, text in given.items()
            if name.startswith(f"{page}.") or ("." in name and name not in self.choices)
        }
        # The address names its own owner, such as a borrower, so the earlier owner's choices go.
        for group in [group for group in self.owners if any(_is_in(name, group) for name in given)]:
            self._forget(group)
        self.choices |= {name: Choice(text, text, from_link=True) for name, text in given.items()}

    def parameters(self, page: str) -> dict[str, str]:
        """What a link to this page says: its own choices, and the other pages' for after a reload.

        Another page's choices that belong to an owner are left out. A new tab could give them to
        another borrower before that page has said whose they are.
        """
        parameters = {}
        for parameter, choice in self.choices.items():
            if choice.in_address is None:
                continue
            if parameter.startswith(f"{page}."):
                parameters[short_form(parameter)] = choice.in_address
            elif not self.owners_of(parameter):
                parameters[parameter] = choice.in_address
        return parameters

    def belong_to(self, group: str, owner: str) -> None:
        """Forget a group's choices if they were made for another owner."""
        if self.owners.get(group, owner) != owner:
            self._forget(group)
        self.owners[group] = owner

    def owners_of(self, parameter: str) -> list[str]:
        return [owner for group, owner in self.owners.items() if _is_in(parameter, group)]

    def clear(self, group: str) -> None:
        for parameter in [name for name in self.choices if _is_in(name, group)]:
            del self.choices[parameter]

    def _forget(self, group: str) -> None:
        del self.owners[group]
        self.clear(group)


def short_form(parameter: str) -> str:
    """A parameter as the address spells it."""
    name = parameter.partition(".")[2]
    return name if name in _SHORT_FORMS or parameter in _SHORT_FORMS else parameter


def _is_in(parameter: str, group: str) -> bool:
    return f"{parameter}.".startswith(f"{group}.")
