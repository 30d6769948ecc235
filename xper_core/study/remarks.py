"""What a report's author adds to it: a title, their name and comments, and a letter's own texts."""

from dataclasses import dataclass, replace

from xper_core.errors import InputError

# The key of the comment on the first page.
FIRST_PAGE = "overview"
# The keys of the bank's texts around a letter to a borrower.
LETTER_OPENING, LETTER_CLOSING = "letter's opening", "letter's closing"
# What the first page has room for, in characters.
LONGEST_LINE, LONGEST_ON_FIRST_PAGE = 120, 600
LONGEST_IN_LETTER = 1200


@dataclass(frozen=True)
class Remarks:
    """`comments` pairs the key of a section, or of a place in the letter, with its text.

    Whatever is blank leaves the report or the letter as it is.
    """

    title: str = ""
    author: str = ""
    comments: tuple[tuple[str, str], ...] = ()

    def __post_init__(self) -> None:
        for name, text, most in (
            ("title", self.title, LONGEST_LINE),
            ("author", self.author, LONGEST_LINE),
            ("comment on the first page", self.text(FIRST_PAGE), LONGEST_ON_FIRST_PAGE),
            (LETTER_OPENING, self.text(LETTER_OPENING), LONGEST_IN_LETTER),
            (LETTER_CLOSING, self.text(LETTER_CLOSING), LONGEST_IN_LETTER),
        ):
            if len(text) > most:
                raise InputError(
                    f"The {name} has {len(text):,} characters, and there is room for {most}. Shorten it."
                )

    @property
    def is_on_report(self) -> bool:
        """Whether any of it is meant for the report, rather than the letter."""
        places = dict(self.comments).keys() - {LETTER_OPENING, LETTER_CLOSING}
        return bool(self.title or self.author or places)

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
