"""What a single cell looks like."""

import re
import unicodedata

# A formula's errors, as Excel writes them in its commoner languages, and as LibreOffice does.
_ERRORS = """
    #n/a #na #null! #div/0! #value! #ref! #num! #name? #spill! #calc! #field! #blocked! #connect!
    #busy! #unknown! #python! #external! #timeout! #getting_data #error!
    #nv #wert! #bezug! #zahl! #überlauf! #kalk! #valeur! #nom? #nombre! #nul!
    #n/d #¡div/0! #¡valor! #¡ref! #¡num! #¡nulo! #¿nombre? #valor! #núm! #nulo! #nome? #valore! #rif!
    #n/b #deel/0! #waarde! #verw! #getal! #naam? #leeg! #н/д #дел/0! #знач! #ссылка! #число! #имя?
"""
ERRORS = frozenset([*_ERRORS.split(), *(f"err:{code}" for code in range(501, 541))])
MISSING = ERRORS | {
    "",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "null",
    "<na>",
    "?",
    ".",
    "-",
    "--",
    "–",
    "—",
    "\\n",
}
# Among numbers these are missing values. Among words they may well be levels.
MISSING_NUMBER = MISSING | {"none", "missing", "unknown", "nil"}
INFINITE = re.compile(r"[+-]?(inf|infinity|∞)")

CURRENCY = (
    r"(?:[A-Z]{0,2}[$€£¥₹₽₩₺]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|CZK|zł|kr\.?|Kč)"
)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_TIME = r"(?:[ T:_]+\d{1,2}:\d\d.*)?"
NUMERIC_DATE = re.compile(rf"(\d{{1,2}})([/.-])(\d{{1,2}})\2(\d{{4}}|\d\d)({_TIME})")
OTHER_DATE = re.compile(
    rf"(?i)(?:[12]\d{{3}}([/.-])\d\d?\1\d\d?|[12]\d{{3}}-[01]\d|\d\d?[ ./-]*{_MONTH}[ ,/-]*\d{{2,4}}"
    rf"|{_MONTH} \d\d?,? \d{{4}}|{_MONTH}[ -]\d{{4}}){_TIME}"
)
_NUMBER = re.compile(
    rf"[-+−(]? ?{CURRENCY}? ?[-+−(]?[.,]?\d[\d.,' ’]*(?:[eE][-+]?\d+)? ?(?:%|{CURRENCY})?[-)]?"
)


def plain(cell: str) -> str:
    """Full-width digits, no-break spaces and the like as their ordinary forms."""
    return unicodedata.normalize("NFKC", cell).strip()


def is_date(cell: str) -> bool:
    """Whether a cell is spelled like a date, in digits or with a month's name."""
    return bool(NUMERIC_DATE.fullmatch(cell) or OTHER_DATE.fullmatch(cell))


def kind(cell: str) -> str:
    """What a cell is: "missing", "value" for a number or a date, or "word"."""
    cell = plain(cell)
    if cell.lower() in MISSING:
        return "missing"
    is_value = _NUMBER.fullmatch(cell) or is_date(cell) or INFINITE.fullmatch(cell.lower())
    return "value" if is_value else "word"
