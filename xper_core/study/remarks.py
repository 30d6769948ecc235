"""What a report's author adds to it: a title, names, comments and opinions, and a letter's texts."""

from dataclasses import dataclass, replace
from datetime import date

from xper_core.errors import InputError

# The key of the comment on the first page.
FIRST_PAGE = "overview"
# The keys of the bank's texts around a letter to a borrower.
LETTER_OPENING, LETTER_CLOSING = "letter's opening", "letter's closing"
# The keys of the texts that only the validation layout prints. They hold for every model.
PURPOSE, DEFINITION, LIMITATIONS, REVIEWER = "purpose", "definition", "limitations", "reviewer"
FOR_VALIDATION = (PURPOSE, DEFINITION, LIMITATIONS, REVIEWER)
# What the first page has room for, in characters.
LONGEST_LINE, LONGEST_ON_FIRST_PAGE = 120, 600
LONGEST_IN_LETTER, LONGEST_OPINION = 1200, 2500
# By the code that saved studies hold.
CONCLUSIONS = {
    "fit": "Fit for its purpose",
    "conditions": "Fit for its purpose, with conditions",
    "unfit": "Not fit for its purpose",
    "undecided": "No conclusion can be reached",
}


@dataclass(frozen=True)
class Opinion:
    """A validator's opinion of one model, with the days on which author and reviewer sign it.

    `conclusion` is a key of `CONCLUSIONS`, or "" until they choose. `basis` is a hash of the evidence
    on which the opinion was first given, or last confirmed.
    """

    model: str
    conclusion: str = ""
    text: str = ""
    written_on: date | None = None
    reviewed_on: date | None = None
    basis: str = ""

    @property
    def is_blank(self) -> bool:
        return not (self.conclusion or self.text or self.written_on or self.reviewed_on)


@dataclass(frozen=True)
class Remarks:
    """`comments` pairs the key of a section, or of a place in the letter, with its text.

    `opinions` has at most one for each model's name.
    Whatever is blank leaves the report or the letter as it is.
    """

    title: str = ""
    author: str = ""
    comments: tuple[tuple[str, str], ...] = ()
    opinions: tuple[Opinion, ...] = ()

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
        """Whether any of it is meant for the standard report, rather than a letter or a validation."""
        places = dict(self.comments).keys() - {LETTER_OPENING, LETTER_CLOSING, *FOR_VALIDATION}
        return bool(self.title or self.author or places)

    def text(self, place: str) -> str:
        """What stands at "title", at "author", or under the section of that key."""
        return {"title": self.title, "author": self.author, **dict(self.comments)}.get(place, "")

    def opinion_of(self, model: str) -> Opinion:
        """The opinion of the model of this name. It is blank if none was given."""
        return next((given for given in self.opinions if given.model == model), Opinion(model))

    def with_opinion(self, opinion: Opinion) -> "Remarks":
        by_model = {given.model: given for given in (*self.opinions, opinion)}
        return replace(self, opinions=tuple(o for o in by_model.values() if not o.is_blank))

    def with_text(self, place: str, text: str) -> "Remarks":
        if place == "title":
            return replace(self, title=text)
        if place == "author":
            return replace(self, author=text)
        comments = {**dict(self.comments), place: text}
        return replace(
            self, comments=tuple((key, comment) for key, comment in comments.items() if comment)
        )
