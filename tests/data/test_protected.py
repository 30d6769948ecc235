"""Protected traits are recognised by name, label and levels, and their look-alikes are not."""

import pandas as pd
import pytest

from tests.books import real
from xper_core import read_table
from xper_core.data.demos import car_loans, mortgages
from xper_core.data.dictionary import Entry
from xper_core.data.protected import protected_features, traits_in, with_allowed
from xper_core.data.roles import Roles
from xper_core.errors import InputError

SEX, RACE, FAMILY = "sex", "race, colour or ethnicity", "marital or family status"
ORIGIN = "nationality or origin"
NAMES = {
    SEX: "SEX CODE_GENDER applicantSex is_female Geschlecht sexe Płeć пол_клиента 性别 성별",
    RACE: "race derived_ethnicity applicant_race_1 black Raça hispan 民族",
    FAMILY: "MARRIAGE NAME_FAMILY_STATUS is_single Familienstand état_civil CNT_CHILDREN 婚姻状况",
    ORIGIN: "nationality foreign_worker country_of_birth Staatsangehörigkeit гражданство 国籍",
    "religion": "religion Konfession religião agama",
    "disability": "has_disability disabled Schwerbehinderung",
    "public assistance": "receives_public_assistance welfare Sozialhilfe",
    "age": "AGE age_years applicant_age age_group DAYS_BIRTH Alter edad возраст 年龄",
}
LOOK_ALIKES = """Essex Sussex_branch grace_period trace terrace origination origination_date origin
single_payment single_family colour car_colour color black_list white_goods foreign_currency
mail_count manager mortgage usage loan_age vehicle_age account_age CLAGE age_of_oldest_trade
autopay_disabled disability_insurance purpose_marriage good_faith_estimate family_income
alternative_income policy embrace"""


def traits(name, cells=(1, 2), **entry):
    return traits_in(pd.Series(list(cells)), Entry(name, **entry))


@pytest.mark.parametrize("trait", NAMES)
def test_a_trait_is_known_by_its_name(trait):
    assert {name: traits(name) for name in NAMES[trait].split()} == dict.fromkeys(
        NAMES[trait].split(), (trait,)
    )


def test_look_alikes_are_no_traits():
    assert [name for name in LOOK_ALIKES.split() if traits(name)] == []


@pytest.mark.parametrize(
    ("name", "levels", "expected"),
    [
        ("x1", "M F XNA", (SEX,)),
        ("x1", "Homme Femme", (SEX,)),
        ("x1", "single married separated", (FAMILY,)),
        ("x1", "white black asian other", (RACE,)),
        ("cor", "branca preta parda", (RACE,)),
        ("status", "male:single female:divorced", (SEX, FAMILY)),
        ("colour", "white black silver red", ()),
        ("car_colour", "white black", ()),
        ("payment_frequency", "M W", ()),
        ("grade", "A B C D E F", ()),
        ("application", "single joint", ()),
        ("origin", "branch web broker", ()),
    ],
)
def test_levels_tell_a_trait_or_do_not(name, levels, expected):
    assert traits(name, levels.split()) == expected


def test_a_label_or_the_names_of_codes_tell_a_trait():
    assert traits("X2") == ()
    assert traits("X2", label="Gender") == (SEX,)
    assert traits("X2", levels=(("1", "male"), ("2", "female"))) == (SEX,)


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("german.data", {"column 9", "column 20"}),
        ("SouthGermanCredit.asc", {"famges", "gastarb", "alter"}),
        ("hmeq.csv", set()),
        ("sba_case.csv", set()),
    ],
)
def test_real_files(file, expected):
    table = read_table(real(file))
    assert {name for name in table if traits_in(table[name], Entry(name))} == expected


def test_the_demos_read_married_and_the_simulated_one_says_why():
    for book, has_reason in ((car_loans(), True), (mortgages(), False)):
        (feature,) = protected_features(book, book.X)
        assert (feature.column, bool(feature.reason)) == ("Married", has_reason)


def test_a_blank_reason_withdraws_and_a_long_one_is_refused():
    roles = with_allowed(Roles("y", ("1",), ("sex",)), "sex", " Special\nprogramme ")
    assert roles.allowed == (("sex", "Special programme"),)
    assert with_allowed(roles, "sex", "  ").allowed == ()
    with pytest.raises(InputError, match="500"):
        with_allowed(roles, "sex", "x" * 501)
