"""Which features advice may change, and in which direction.

A guess frees a feature only if its whole name or label is one that we know. So "debt" may fall, while
"past debt", "debt 3" and "x17" stay locked.
"""

import re
import unicodedata

import pandas as pd

from xper_core.data.dictionary import Dictionary
from xper_core.data.roles import Roles
from xper_core.data.vocabulary import words_of

_FILLERS = re.compile(
    r"\b(usd|eur|gbp|chf|dm|thousands?|k|in|of|the|du|de|pct|percent|ratio|months|requested)\b"
)
_SCOPE = "(monthly|annual|yearly|gross|net|total|current|household|applicant)*"
_AMOUNT = "(amount|amt|amnt|montant)"
_LOAN = "(loan|credit|funding|funded|financed|pret)"
# What the lender sets.
_TERMS = {
    "down": (
        f"loan|{_LOAN}?{_AMOUNT}|{_AMOUNT}{_LOAN}|loansize|(kredit)?h(oe|o)he|kreditbetrag"
        "|c?ltv|loanto(value|price)|(credit)?limit(bal)?|monthlypayment|install?ment(rate)?|mensualite"
    ),
    "either": f"{_LOAN}?(term|duration|maturity|tenor)|laufzeit|duree{_LOAN}?",
    "up": "downpayment|apport(personnel)?|anzahlung",
}
# What the borrower may be able to change.
_MEANS = {
    "down": (
        "(creditcard|card|cred|other|oth|revolving)?debts?(payments?)?((to)?(income|inc|equity))?"
        "|dti|mort(gage)?(due|balance)|(autres?)?dettes?|endettement|schulden|housingcosts?(income)?"
        "|(revol|revolving|credit)util(i[sz]ation)?|(car|vehicle|purchase)price"
    ),
    "up": "income|(?<=annual)inc|salary|savings|revenus?|salaire|epargne|einkommen",
}
# These do not say of what. Alone they mean the loan's, but a label may tell otherwise.
_VAGUE = f"{_AMOUNT}|h(oe|o)he|limit|term|duration|duree|maturity|install?ment"


def _compact(name: str) -> str:
    letters = unicodedata.normalize("NFKD", words_of(name))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return _FILLERS.sub("", plain).replace(" ", "")


def _guess(name: str, words: Dictionary) -> tuple[str, bool]:
    """The way, and whether the lender sets it: by the column's label, or else by its name in the file."""
    label, in_file = _compact(words.name(name)), _compact(name)
    for known in [label] if re.fullmatch(f"{_SCOPE}({_VAGUE})", in_file) else [label, in_file]:
        for patterns in (_TERMS, _MEANS):
            for way, pattern in patterns.items():
                if re.fullmatch(f"{_SCOPE}({pattern}){_AMOUNT}?", known):
                    return way, patterns is _TERMS
    return "no", False


def is_loan_term(name: str, words: Dictionary) -> bool:
    """Whether the feature is something that the lender sets: amount, term or down payment."""
    return _guess(name, words)[1]


def has_direction(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf"


def can_change(X: pd.DataFrame, roles: Roles, words: Dictionary) -> dict[str, str]:
    """For each feature "no", "up", "down" or "either": the user's choice, or else a guess.

    A direction means nothing for a category or a date, which it therefore locks.
    """
    chosen, ways = dict(roles.can_change), {}
    for name, column in X.items():
        way = chosen.get(name) or _guess(name, words)[0]
        usable = way == "either" or (way in ("up", "down") and has_direction(column))
        ways[name] = way if usable else "no"
    return ways
