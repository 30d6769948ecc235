"""What the text around a table of coefficients states: its link, an offset, and R's contrasts."""

import re
from typing import Literal

from xper_core.errors import InputError
from xper_core.importers.matching import Matcher

_LINKS = re.compile(
    r"(?i)(?:Link Function|_LINK_|_DIST_|Model Family|Distribution)\W+(\w+)"
    r"|\bModel\W+(?:binary )?(\w+) *(?:$|  |Df|Method|Pseudo|Adj)"
    r"|\blink\s*=\s*\W?(\w+)|binomial\(\W?(?!link)(\w+)|\bfamily (?:=\s*\W?|taken)(?=(\w*))"
    r"|parameter for (\w+) family|^(lm)\(|(\w+) Regression Results",
    re.MULTILINE,
)
# R's Call states a logit by naming the family and no link. The line on dispersion never does.
_DEFAULT_LINK = re.compile(r"""\bfamily\s*=\s*["']?(quasi)?binomial(["']|\(\))?\s*[,)]""")
_OTHER_MODELS = re.compile(
    r"c?log ?log|log|logc|complementary|cauchit|cauchy|identity|inverse\w*|sqrt|power|g(en)?logit"
    r"|generalized|cumulative|mnlogit|orderedmodel|[owg]ls|lm|gaussian|gamma|tweedie|gompertz"
    r"|(quasi)?poisson|negativebinomial"
)
_CALL = re.compile(r"(?s)(?:Call:\s*|\b\w*glm\w*\().*?(?:\n\n|\Z)")
_CONTRAST = re.compile(
    r"""(?:`[^`]+`|"[^"]+"|[\w.]+) = "?contr\.(\w+)(?:\([^=]*?(?:= ?\w+)?\))?"?"""
)


def link_in(remarks: str, asked: Literal["logit", "probit"] | None) -> tuple[str, bool]:
    """The link that the file states or the user gives, or else the likelier; and whether it is assumed."""
    said = {word.lower() for groups in _LINKS.findall(remarks) for word in groups if word}
    if "Generalized Linear Model" in remarks:
        said.discard("generalized")
    is_probit = said & {"probit", "normit"} or "_DIST_: Normal" in remarks
    is_logit = said & {"logit", "logistic"} or _DEFAULT_LINK.search(remarks)
    if not (asked or is_probit or is_logit):
        said |= set(re.findall(r"\b(?:probit|cloglog|cauchit)\b", remarks.lower()))
    if other := sorted(filter(_OTHER_MODELS.fullmatch, said)):
        raise InputError(
            f"The file says that its model is of the kind “{other[0]}”, and only a logit or a probit "
            "is read from its coefficients. Bring its PDs as a column of the loan table."
        )
    link = "probit" if is_probit or "probit" in said else "logit"
    if (is_probit or is_logit) and asked not in (None, link):
        raise InputError(f"The file says that its model is a {link}. Do not give the link {asked}.")
    return asked or link, not (asked or is_probit or is_logit)


def _call(remarks: str) -> str:
    return " ".join(" ".join(_CALL.findall(remarks)).split())


def require_no_offset(remarks: str, terms: list[str]) -> None:
    """Refuse an offset that R's Call or SAS names, and that has no row of its own."""
    in_sas = re.search(r"Offset Variable +(\S+)", remarks)
    if re.search(r"\boffset(\(| ?=(?! ?NULL))", _call(remarks)) or (
        in_sas and in_sas[1] not in terms
    ):
        raise InputError(
            "The model has an offset, which is not among its coefficients. Add the offset's values to "
            "the loan table as a column. Export the coefficients alone, as write.csv(coef(fit)) does, "
            "and add a row with that column's name and the coefficient 1."
        )


def check_contrasts(remarks: str, matcher: Matcher) -> None:
    """Refuse contrasts in R's Call unless they code by reference, or the user says how they code."""
    argument = re.search(r"\bcontrasts ?= ?(?! |NULL)(.*)", _call(remarks))
    if argument is None:
        return
    coding = matcher.options.classes
    if re.match(r"list\((, ?)*\)", _CONTRAST.sub("", argument[1])):
        named = {name.replace("SAS", "treatment") for name in _CONTRAST.findall(argument[1])}
        coding = (coding or "reference") if named <= {"treatment"} else coding
        is_known = named <= {"sum" if coding == "effects" else "treatment"}
    else:
        is_known = not re.search(r"helmert|poly", argument[1])
    if not (coding and is_known):
        raise InputError(
            "The Call names contrasts that are not rebuilt here, or that contradict your answer. If "
            "every class has sum contrasts and the levels 1, 2, 3 and so on, say so on the Models "
            "page or with --model-classes effects. Otherwise fit it again with treatment contrasts, "
            "which give the same PDs: leave `contrasts` out, and make ordered factors plain ones."
        )
    matcher.notes.append(
        f"The Call names contrasts. The PDs are right only if every class is coded as “{coding}”, "
        "and a term such as grade2 stands for the level “2”: R may number levels by their place."
    )
