"""What a report's author adds to it: a title, their name, and comments."""

from dataclasses import dataclass, replace

from xper_core.errors import InputError

# The key of the comment on the first page.
FIRST_PAGE = "overview"
# What the first page has room for, in characters.
LONGEST_LINE, LONGEST_ON_FIRST_PAGE = 120, 600


@dataclass(frozen=True)
class Remarks:
    """`comments` pairs a section's key with its text. Whatever is blank leaves the report as it is."""

    title: str = ""
    author: str = ""
    comments: tuple[tuple[str, str], ...] = ()

    def __post_init__(self) -> None:
        for name, text, most in (
            ("title", self.title, LONGEST_LINE),
            ("author", self.author, LONGEST_LINE),
            ("comment on the first page", self.text(FIRST_PAGE), LONGEST_ON_FIRST_PAGE),
        ):
            if len(text) > most:
                raise InputError(
                    f"The {name} has {len(text):,} characters, and there is room for {most}. Shorten it."
                )

    def text(self, place: str) -> str:
        """What stands at "title", at "author", or under the section of that key."""
        return {"title": self.title, "author": self.author, **dict(self.comments)}.get(place, "")

    def with_text(self, place: str, text: str) -> "Remarks":
        if place == "title":
            return replace(self, title=text)
        if place == "author":
            return replace(self, author=text)
        comments = {**dict(self.comments), place: text}
        return replace(
            self, comments=tuple((key, comment) for key, comment in comments.items() if comment)
        )
