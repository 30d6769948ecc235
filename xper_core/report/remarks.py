"""What a report's author adds to it: a title, their name, and comments."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from xper_core.errors import InputError
from xper_core.report.documents import Document

# The key of the comment on the first page.
FIRST_PAGE = "overview"
# What the first page has room for, in characters.
LONGEST_LINE, LONGEST_ON_FIRST_PAGE = 120, 600


@dataclass(frozen=True)
class Remarks:
    """`comments` go by a section's key. Whatever is blank leaves the report as it is."""

    title: str = ""
    author: str = ""
    comments: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, text, most in (
            ("title", self.title, LONGEST_LINE),
            ("author", self.author, LONGEST_LINE),
            ("comment on the first page", self.comments.get(FIRST_PAGE, ""), LONGEST_ON_FIRST_PAGE),
        ):
            if len(text) > most:
                raise InputError(
                    f"The {name} has {len(text):,} characters, and there is room for {most}. Shorten it."
                )

    def added_to(self, document: Document) -> Document:
        def comment(key: str) -> str:
            return self.comments.get(key, "").strip()

        return replace(
            document,
            title=self.title.strip() or document.title,
            author=self.author.strip(),
            comment=comment(FIRST_PAGE),
            sections=[replace(own, comment=comment(own.key)) for own in document.sections],
        )
