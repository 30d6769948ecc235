"""How a decomposition was computed, for a reader who knows no game theory."""


def plain_method(description: str) -> str:
    """A result's `description`, with "combination of features" for the papers' "coalition".

    The description itself is public, and saved studies hold it as text, so only what is shown changes.
    """
    return description.replace("coalitions", "combinations of features").replace(
        "coalition", "combination of features"
    )
