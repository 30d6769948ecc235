import pandas as pd
import pytest

from xper_core.data.outcomes import BadGuess, guess_bad, guess_target


def guess(name, common, rare, rare_rows=1):
    return guess_bad(pd.Series([common] * (10 - rare_rows) + [rare] * rare_rows, name=name))


@pytest.mark.parametrize(
    "case",
    [
        *("INADIMPLENTE SIM NAO", "inadimplência Sim Não", "Ausfall J N", "Kreditausfall ja nein"),
        *("impayé O N", "DÉFAUT VRAI FAUX", "moroso Sí No", "en_mora S N", "insolvente vero falso"),
        *("wanbetaler ja nee", "default tak nie", "дефолт да нет", "是否违约 是 否", "bad12m 1 0"),
        *("temerrüt evet hayır", "SeriousDlqin2yrs 1 0", "not.fully.paid 1 0", "BADFLAG 1 -1"),
        *("GOOD 0 1", "paid no yes", "repaid False True", "bon_payeur non oui", "ADIMPLENTE N S"),
        *(
            "kein_Ausfall 0 1",
            "default_free 0 1",
            "nondefault 0 1",
            "no_of_defaults 1 0",
            "incumplimiento_de_pago 1 0",
        ),
        *("x mau bom", "x Malo Bueno", "x cattivo buono", "x slecht goed", "x zły dobry", "x B G"),
        *("x M B", "x não_pago pago", "x nicht_bezahlt bezahlt", "x 违约 未违约", "x late on_time"),
        *(
            "x impayé payé",
            "x inadimplente adimplente",
            "x плохой хороший",
            "x Ausfall Nichtausfall",
        ),
    ],
)
def test_words_name_the_bad_value_whether_it_is_common_or_rare(case):
    name, bad, good = case.split()
    assert guess(name, bad, good) == guess(name, good, bad) == BadGuess((bad,))


@pytest.mark.parametrize(
    ("name", "common", "rare", "rare_rows", "expected"),
    [
        ("XQ", "0", "1", 2, BadGuess(("1",))),
        ("column 21", "1", "2", 3, BadGuess(("2",))),
        ("target", "0", "1", 5, BadGuess(("1",), doubtful=True)),
        ("kredit", "1", "0", 3, BadGuess(("0",), doubtful=True)),
        ("Loan_Status", "Y", "N", 3, BadGuess(("N",), doubtful=True)),
        ("good_bad", "1", "0", 3, BadGuess(("0",), doubtful=True)),
        ("class", "A", "C", 2, BadGuess(("C",), doubtful=True)),
        ("class", "A", "C", 5, BadGuess()),
        ("XQ", "1", "0", 2, BadGuess()),
        ("XQ", "igen", "nem", 2, BadGuess()),
        ("XQ", "ndiyo", "hapana", 2, BadGuess()),
    ],
)
def test_rarity_decides_only_as_far_as_it_can(name, common, rare, rare_rows, expected):
    assert guess(name, common, rare, rare_rows) == expected


def test_an_outcome_is_found_by_its_name_in_another_language():
    table = pd.DataFrame({"moroso": [0, 1], "marital status": [0, 1], "sexo": [0, 1]})
    assert guess_target(table) == "moroso"
