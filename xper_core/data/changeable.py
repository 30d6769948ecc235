"""Which features advice may change, and in which direction.

A guess frees a feature only if its whole label, or its name if it has no label, is one that we know. So
"debt" may fall, while "past debt", "debt 3", "x17" and a DEBT labelled "Debt written off" stay locked.
"""

import re
import unicodedata

import pandas as pd

from xper_core.data.dictionary import Dictionary
from xper_core.data.roles import Roles
from xper_core.data.vocabulary import words_of

_FILLERS = re.compile(
    r"\b(usd|eur|gbp|chf|dm|thousands?|k|in|of|the|du|de|pct|percent|ratio|months|request(ed)?)\b"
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
    "up": "(large)?downpayment|apport(personnel)?|anzahlung",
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
# What is worked out from other features. Any part of a name may say so.
_RATIO = re.compile(
    r"\b(ratio|pct|percent|share|c?ltv|[dlp]ti|util\w*|debt ?inc(ome)?)\b"
    r"|to ?(inc(ome)?|value|price|equity|assets?|limit)\b"
)
_INSTALMENT = re.compile(r"install?ment|annuity|mensualite|(?<!down)(?<!down )payment")


def _plain(name: str, words: Dictionary) -> str:
    letters = unicodedata.normalize("NFKD", words_of(words.name(name)))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _guess(name: str, words: Dictionary) -> tuple[str, bool]:
    """Guess the direction in which advice may change a feature, and whether the lender sets it."""
    compact = _FILLERS.sub("", _plain(name, words)).replace(" ", "")
    for patterns in (_TERMS, _MEANS):
        for way, pattern in patterns.items():
            if re.fullmatch(f"{_SCOPE}({pattern}){_AMOUNT}?", compact):
                return way, patterns is _TERMS
    return "no", False


def _holds_codes(column: pd.Series, words: Dictionary) -> bool:
    """Whether some numbers are named codes, such as 999 for unknown. A flag for no and yes has an order."""
    named = dict(words.entry(column.name).levels)
    if not (named and has_direction(column)):
        return False
    known, codes = column.dropna(), pd.to_numeric(list(named), errors="coerce")
    return bool(known.isin(codes).any() and not known.isin([0, 1]).all())


def is_loan_term(name: str, words: Dictionary) -> bool:
    """Whether the feature is something that the lender sets: amount, term or down payment."""
    return _guess(name, words)[1]


def standing(name: str, words: Dictionary) -> int:
    """How far a feature is a source rather than a follower, among features that are linked.

    From 0 to 4: a ratio, an instalment, anything else, the borrower's means, and what the lender sets.
    """
    plain, (way, is_term) = _plain(name, words), _guess(name, words)
    if _RATIO.search(plain) or words.entry(name).unit.startswith(("share", "% of")):
        return 0
    if _INSTALMENT.search(plain):
        return 1
    return 4 if is_term else 2 if way == "no" else 3


def has_direction(column: pd.Series) -> bool:
    """Whether "up" and "down" mean anything for a column, which they do only for numbers."""
    return column.dtype.kind in "iuf"


def can_change(X: pd.DataFrame, roles: Roles, words: Dictionary) -> dict[str, str]:
    """For each feature "no", "up", "down" or "either": the user's choice, or else a guess.

    A direction means nothing for a category or a date, which it therefore locks. Beside the loan's
    amount or term, an instalment starts locked: it cannot change unless they do, and where a link
    is found it follows them.
    """
    chosen, ways = dict(roles.can_change), {}
    terms = {name for name in X if is_loan_term(name, words)}
    instalments = {name for name in terms if _INSTALMENT.search(_plain(name, words))}
    for name, column in X.items():
        is_locked = _holds_codes(column, words) or (name in instalments and terms != instalments)
        way = chosen.get(name) or ("no" if is_locked else _guess(name, words)[0])
        usable = way == "either" or (way in ("up", "down") and has_direction(column))
        ways[name] = way if usable else "no"
    return ways
