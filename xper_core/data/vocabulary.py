"""What the words in a column's name or value say of a loan, in the main languages."""

import re
import unicodedata
from typing import Literal

Sense = Literal["bad", "good", "running"]


def words_of(text: object) -> str:
    """A name or a level in lower case, split at underscores and at changes of case."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(text)))).lower()


def _unaccented(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.replace("ł", "l").replace("ı", "i"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def plain_words(text: object) -> str:
    """`words_of` without accents, and with digits apart from letters: "Défaut12m" is "defaut 12 m"."""
    words = _unaccented(words_of(_unaccented(str(text))))
    return " ".join(re.findall(r"\d+|[^\W\d]+", words))


def any_of(words: str, inside: str = "") -> re.Pattern[str]:
    """A pattern for `plain_words`: one of `words` whole, or one of `inside` anywhere, as in a compound.

    Each is a list of regular expressions with spaces between them. An underscore stands for a space.
    """
    patterns = [rf"\b(?:{'|'.join(words.split())})\b", *inside.split()]
    return re.compile(_unaccented("|".join(patterns)).replace("_", " "))


_BAD = any_of(
    r"""(is)?bad(flag|loan)? charged?_?off chgoff writ(e|ten)_?off bankrupt(cy)? delinquent failed
    denied rejected declined loss insolvent unpaid npl late_31 high_risk foreclos(ed|ure)
    défauts? défaillan(t|te|ce) mauvaise? impayée?s? contentieux douteux faillite refusée?
    schlecht(er)? ausgefallen notleidend unbezahlt insolvenz abgelehnt nichtzahler
    moros[oaie]s? morosidad mora impag(o|os|ado|ada) incumpl\w+ mal[oa]?s? castigad[oa] fallid[oa]
    rechazad[oa] falta_de_pago inadimpl\w+ incumprimento maus? ruim calote
    cattiv[oa] insolvente insolut[oa] sofferenza inadempien\w+ fallit[oa]
    wanbetal\w+ slecht onbetaald zł[ya] niespłac\w+ niewypłacaln\w+ misligh\w+ dålig
    kötü temerrüt batık ödenmedi плох\w+ дефолт\w* невозврат macet gagal_bayar buruk""",
    inside="default ausfall 违约 違約 不良 坏 デフォルト 부도 불량",
)
# Among several statuses a late loan may still end well. Against one other value, it is the bad one.
_LATE = any_of(
    r"""late overdue past_due arrears dpd delinq\w* retard atraso atrasad[oa] vencid[oa] ritardo
    achterstand просроч\w+""",
    inside="dlq verzug rückstand 逾期 延滞 연체",
)
_GOOD = any_of(
    r"""(is)?good(flag|loan)? paid repaid p_?i_?f performing approved? accepted granted solvent settled
    creditworthy creditability low_risk on_time
    bon(ne)? payée? remboursée? saine? solvable accordée? gut(er)? bezahlt getilgt kreditwürdig
    buen[oa]?s? pagad[oa] (?<!de_)pag[oó] cumplido al_d[ií]a aprobad[oa] solvente
    bom boa adimpl\w+ quitad[oa] em_dia aprovad[oa] buon[oa]? pagat[oa] rimborsat[oa] in_bonis
    goede? betaald afgelost dobr[ya] spłacon[ya] betald iyi ödendi хорош\w+ погашен\w* lancar lunas baik""",
    inside="zurückgezahlt 正常 好 结清 完済 정상 우량",
)
_RUNNING = any_of("current issued active open running pending grace late_16 indeterminate")
_NOT_BEFORE = re.compile(
    r"\b(no|non|not|never|without|pas|sans|nicht|keine?|ohne|sin|nao|sem|senza|niet|geen|nie|bez"
    r"|ikke|inte|tidak|не|нет|без)( (?!of )\w+)? $|\b(no|non|not|nicht|kein)$|[未非无無没不]$"
)
_NOT_AFTER = re.compile(_unaccented(r" ?(free|frei|yok|なし|없음)\b"))
_YES = any_of(
    """1 yes y true t oui o vrai ja j wahr waar sí s sim verdadero verdadeiro vero v tak prawda ano da
    да так истина igen kyllä evet ναι ya 是 有 はい 예 네 نعم כן có"""
)
_NO = any_of(
    """0 no n false f non faux nein falsch nee onwaar não falso nie fałsz ne nu nej nei нет не ні ложь
    nem ei hayır όχι tidak 否 无 無 いいえ 아니오 아니요 لا לא không"""
)
_QUANTITY = any_of(
    """days? weeks? months? years? age tenure since duration term count amount amt sum total balance
    income salary price value limit rate ratio apr score pct percent size paid repaid
    jours mois montant revenu tage monate alter dias meses edad idade monto importe valor renda""",
    inside="betrag einkommen",
)


def sense_of(text: object, *, late_is_bad: bool = False) -> Sense | None:
    """What the words say of a loan, if anything. "Not paid" is bad, and "no default" good."""
    words = plain_words(text)
    if match := _BAD.search(words) or (_LATE.search(words) if late_is_bad else None):
        return "good" if _is_negated(match) else "bad"
    if match := _GOOD.search(words):
        return "bad" if _is_negated(match) else "good"
    return "running" if _RUNNING.search(words) else None


def _is_negated(match: re.Match[str]) -> bool:
    before, after = match.string[: match.start()], match.string[match.end() :]
    return bool(_NOT_BEFORE.search(before) or _NOT_AFTER.match(after))


def names_both(name: object) -> bool:
    """Whether a name speaks of good and of bad, as "good_bad" does, and so points neither way."""
    words = plain_words(name)
    return bool(_GOOD.search(words) and (_BAD.search(words) or _LATE.search(words)))


def is_outcome_word(name: object) -> bool:
    """Whether a name is nothing but a word for a bad or a good loan."""
    words = plain_words(name)
    return bool(_BAD.fullmatch(words) or _GOOD.fullmatch(words))


def yes_and_no(labels: list[str]) -> tuple[str, str] | None:
    """Two labels as (yes, no), if that is what they say. 1 and 0 count, and so do 1 and -1."""
    if set(labels) == {"1", "-1"}:
        return "1", "-1"
    for yes, no in (labels, labels[::-1]):
        if _YES.fullmatch(plain_words(yes)) and _NO.fullmatch(plain_words(no)):
            return yes, no
    return None


def names_a_quantity(name: object) -> bool:
    """Whether a name speaks of something measured, such as days or an amount."""
    return bool(_QUANTITY.search(plain_words(name)))
