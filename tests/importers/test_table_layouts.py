"""Tables under headings of their own, and what a printed summary states around its table."""

import numpy as np
import pytest
from scipy.special import expit, ndtr

import xper_core as xp
from tests.books import study_of
from tests.importers.loans import X, Y, imported
from tests.importers.test_coefficients import GENMOD, assert_pds
from tests.ui.pages import opened, study_in
from xper_core import InputError
from xper_core.importers.tables import EXAMPLE, LayoutRefused
from xper_core.models.scorecard.scaling import Scaling

GRADED = X.assign(grade=np.resize([1, 2, 3, 4], len(X)))
SUMMED = GRADED.grade.map({1: -1, 2: -0.5, 3: 0.25, 4: 1.25}) - 2
BY_REFERENCE = GRADED.grade.map({1: -1, 2: -0.5, 3: 0.25, 4: 0}) - 2
GRADES = {"grade1": -1, "grade2": -0.5, "grade3": 0.25}


def summary(arguments="family = binomial", terms=GRADES, formula="grade"):
    rows = "".join(f"{term} {b:.6f} 0.1 2.0 0.001 ***\n" for term, b in terms.items())
    return (
        f"Call:\nglm(formula = BAD ~ {formula}, data = d, \n    {arguments})\n\nCoefficients:\n"
        f"   Estimate Std. Error z value Pr(>|z|)\n(Intercept) -2.000000 0.1 2.0 0.001 ***\n{rows}"
        "---\n\n(Dispersion parameter for binomial family taken to be 1)\n"
    )


@pytest.mark.parametrize(
    "contrasts, score",
    [
        ("list(grade = contr.treatment(4, base = 4))", BY_REFERENCE),
        ('list(grade = "contr.SAS")', BY_REFERENCE),
        ("NULL", BY_REFERENCE),
    ],
)
def test_contrasts_by_reference_are_read(contrasts, score):
    text = summary(f"contrasts = {contrasts}", GRADES | {"jobmanager": 1, "jobworker": 2})
    assert_pds(text, expit(score + X.job.map({"clerk": 0, "manager": 1, "worker": 2})), GRADED)


@pytest.mark.parametrize(
    "text, table",
    [
        (summary('contrasts = list(grade = "contr.helmert")'), GRADED),
        (summary("contrasts = list(grade = mine)"), GRADED),
        (summary("contrasts = mine"), GRADED),
        (summary('contrasts = list(grade = "contr.sum")'), GRADED),
        (summary('contrasts = list(job = "contr.sum")', {"job1": 1, "job2": 2}), X),
        (summary(terms={f"C(grade, mine){n}": 1 for n in (1, 2, 3)}), GRADED),
    ],
)
def test_contrasts_that_cannot_be_rebuilt_are_refused(text, table):
    with pytest.raises(InputError, match="contrasts"):
        imported(text, table)


def test_an_offset_is_refused():
    for text in (
        summary(formula="grade + offset(log(age))"),
        summary("offset = log(age)"),
        f"Offset Variable    age\n{GENMOD}",
    ):
        with pytest.raises(InputError, match=r"offset.*coefficient 1"):
            imported(text, GRADED)
    assert_pds("# offset = 487\nterm,coefficient\nIntercept,-1\nage,0.01", expit(0.01 * X.age - 1))


def test_answers_overrule_what_is_assumed_and_not_what_is_stated():
    unstated = summary("family = mine")
    assert "--model-link probit" in " ".join(
        assert_pds(unstated, expit(BY_REFERENCE), GRADED).notes
    )
    assert_pds(unstated, ndtr(BY_REFERENCE), GRADED, link="probit")
    assert_pds(f"Better than the probit\n{unstated}", expit(BY_REFERENCE), GRADED, link="logit")
    assert_pds(summary("family = binomial, subset = probit"), expit(BY_REFERENCE), GRADED)
    factors = summary(terms={f"factor(grade){term[-1]}": b for term, b in GRADES.items()})
    assert_pds(factors, expit(SUMMED), GRADED, classes="effects")
    assert_pds(summary("contrasts = mine"), expit(SUMMED), GRADED, classes="effects")
    summed = summary("contrasts = list(grade = contr.sum)")
    model = assert_pds(summed, expit(SUMMED), GRADED, classes="effects")
    assert "right only if every class" in " ".join(model.notes)
    for text, answer in [
        (summary("contrasts = list(grade = contr.SAS)"), {"classes": "effects"}),
        (summary("contrasts = list(grade = contr.sum, job = contr.SAS)"), {"classes": "effects"}),
        (summary(), {"link": "probit"}),
        (summary("contrasts = list(grade = contr.sum)"), {"classes": "reference"}),
        (summary(terms={"job[T.manager]": 1, "job[T.worker]": 1}), {"classes": "effects"}),
        (GENMOD, {"classes": "effects"}),
        ("term,coefficient\nIntercept,-1\njob = clerk,1", {"classes": "effects"}),
    ]:
        with pytest.raises(InputError, match=r"Do not give|Leave that answer out|your answer"):
            imported(text, GRADED, **answer)


def test_a_link_given_to_the_family_by_position_is_stated():
    for link, pds in [('"probit"', ndtr), ("probit", ndtr), ("logit", expit)]:
        model = assert_pds(summary(f"family = binomial({link})"), pds(BY_REFERENCE), GRADED)
        assert "--model-link" not in " ".join(model.notes)
    for link, answer in [("log", None), ('"identity"', None), ("cloglog", "logit")]:
        with pytest.raises(InputError, match="only a logit or a probit"):
            imported(summary(f"family = binomial({link})"), GRADED, link=answer)


def test_coefficients_with_stars_are_not_passed_over_for_another_column():
    text = "Name,Wert,t\nIntercept,-2.0***,-4.9\ndebt,0.04**,2.7\nage,-0.01,-1.1\n"
    with pytest.raises(LayoutRefused, match=r"“Wert”.*“t”.*--model-column coefficient="):
        imported(text)
    pds = expit(-2 + 0.04 * X.debt - 0.01 * X.age)
    assert_pds(text, pds, columns=(("coefficient", "Wert"),))


def test_a_constant_under_another_name_is_told_its_name():
    with pytest.raises(InputError, match=r"“Konstante”.*“Intercept”"):
        imported("Merkmal,Gewicht\nKonstante,-2\ndebt,0.04\n")
    with pytest.raises(InputError, match=r"“Basis”.*“Base points”"):
        imported("feature;bin;points\nBasis;;9\ndebt;(-inf, inf);1\n", scaling=Scaling())


def test_a_column_of_levels_that_is_not_read_is_noted():
    for level in ("3", ""):
        model = imported(f"term,level,coefficient\nIntercept,,-2\ngrade,{level},0.7\n", GRADED)
        assert ("levels was not read" in " ".join(model.notes)) == bool(level)


@pytest.mark.parametrize("mark", ["## ", "#", "    ## ", "#> ", "\t", "> "])
def test_a_summary_in_comments(mark):
    lines = summary("contrasts = list(grade = contr.sum)").splitlines(keepends=True)
    assert_pds("".join(mark + line for line in lines), expit(SUMMED), GRADED, classes="effects")


SAS_HEAD = "The LOGISTIC Procedure\n\n  Standard  Wald\nParameter DF Estimate Error Chi-Square\n\n"
SAS_FIRST = f"{SAS_HEAD}Intercept  1  -2.1000  0.4120  26.0868\ndebt  1  0.0450  0.0061  54.9057\n"
SAS_BREAK, SAS_AGE = "\f  The SAS System  25.12.2026  2\n", "age  1  -0.0120  0.0069  3.0752\n"


def test_a_sas_listing_runs_over_pages_but_holds_one_model():
    text = f"{SAS_FIRST}{SAS_BREAK}{SAS_HEAD}{SAS_AGE}{SAS_BREAK}Odds Ratio Estimates\nage 0.988"
    assert_pds(text, expit(-2.1 + 0.045 * X.debt - 0.012 * X.age), predicts="bad")
    for second in (SAS_FIRST, f"Model Information\n{SAS_HEAD}{SAS_AGE}"):
        with pytest.raises(InputError, match="several tables"):
            imported(SAS_FIRST + SAS_BREAK + second, predicts="bad")
    with pytest.raises(InputError, match="“age"):
        imported(f"{SAS_FIRST}age  1  -0.0120\n{SAS_BREAK}", predicts="bad")


def test_coefficients_are_asked_for_where_the_contents_do_not_decide(tmp_path):
    (path := tmp_path / "m.csv").write_text(
        "Name,Alt,Neu\nIntercept,-1,-2\ndebt,0.01,0.04\n", "utf-8"
    )
    with pytest.raises(LayoutRefused, match=r"“Alt”.*“Neu”.*--model-column coefficient="):
        xp.load_model(path, X)
    for heading in ("Neu", "column 3"):
        model = xp.load_model(path, X, columns={"coefficient": heading})
        assert np.allclose(model.predict(X), expit(0.04 * X.debt - 2))
    for columns, cause in [
        ({"coefficient": "New"}, "no column “New”"),
        ({"term": "Neu", "coefficient": "Neu"}, "each column one role"),
        ({"term": "Name", "points": "Neu"}, "roles of columns"),
    ]:
        with pytest.raises(InputError, match=cause):
            xp.load_model(path, X, columns=columns)


@pytest.mark.parametrize(
    "text",
    [
        "Logistic regression      Number of obs = 300\n"
        "  BAD | Coefficient  Std. err.   z   P>|z|   [95% conf. interval]\n------+------\n"
        " debt |   .0452   .0061   7.41   0.000   .0332   .0571\n      |\n  job |\n"
        "self employed  |  .5   .2   2.50   0.012   .108   .892\n"
        "_cons |  -2.104   .412   -5.11   0.000   -2.91   -1.29\n",
        "Our model\nb se\ndebt of the borrower 0.04 0.01\nconstant -2 0.4\n",
        "variable,level,coef\nIntercept,,-1\ngrade,2,0.5\ngrade,3,0.7\ngrade,4,0.9\n",
    ],
)
def test_another_layout_is_shown_the_table_to_make(text):
    with pytest.raises(LayoutRefused) as refusal:
        imported(text, GRADED)
    assert EXAMPLE in str(refusal.value) and "quot" not in str(refusal.value).lower()
    assert_pds(EXAMPLE, expit(-1.5 + 0.04 * X.debt + 0.7 * (X.job == "clerk")))


def test_coefficients_with_levels_are_not_taken_for_points():
    text = f"Model,PD,2024\n{GENMOD}"
    assert_pds(text, imported(GENMOD, predicts="bad").predict(X), predicts="bad")


def test_a_long_table_is_refused_with_its_size():
    with pytest.raises(InputError, match=r"25,001 rows.*20,000"):
        imported("term,coefficient\n" + "debt,1\n" * 25_000)


GAPS = X.assign(debt=X.debt.mask(X.index < 5))
BINS = [
    ("debt", "[-inf ~ 20.0)", 310.5),
    ("debt", "[20.0 ~ inf)", 270),
    ("debt", "nan", 250),
    ("job", "clerk,manager", 300),
    ("job", "worker", 280),
]
SCORES = (
    np.select([GAPS.debt < 20, GAPS.debt >= 20], [310.5, 270], 250) + 300 - 20 * (X.job == "worker")
)


def card(header, row):
    return header + "".join(row.format(*own, n=n) + "\n" for n, own in enumerate(BINS))


@pytest.mark.parametrize(
    "text",
    [
        card("name,value,score\n", '{0},"{1}",{2}'),
        card("Our card\nNr;Punkte;Klasse;Merkmal\n", "{n};{2};{1};{0}"),
        card("Parameter\tRange\tWoE\tPts\n", "{0}\t{1}\t0.{n}\t{2}"),
        card("", '{0},"{1}",{2}'),
    ],
)
def test_points_under_any_headings(text):
    with pytest.raises(InputError, match="--score-scaling"):
        imported(text, GAPS)
    model = imported(text, GAPS, scaling=Scaling())
    assert model.score(GAPS).tolist() == SCORES.tolist()
    assert "as the points" in " ".join(model.notes)


def test_points_are_asked_for_and_can_be_corrected():
    text = card("name;value;old;new\n", "{0};{1};7{n};{2}")
    with pytest.raises(LayoutRefused, match="--model-column points="):
        imported(text, GAPS, scaling=Scaling())
    for table in (text, text.replace("old", "points")):
        model = imported(table, GAPS, scaling=Scaling(), columns=(("points", "new"),))
        assert model.score(GAPS).tolist() == SCORES.tolist()


def test_a_level_that_the_column_holds_stays_whole():
    loans = X.assign(job=X.job.map({"clerk": "a,b", "manager": "a", "worker": "nan"}))
    text = "feature;bin;points\njob;a,b;1\njob;a;2\njob;nan;3\n"
    scores = imported(text, loans, scaling=Scaling()).score(loans)
    assert scores.tolist() == X.job.map({"clerk": 1, "manager": 2, "worker": 3}).tolist()


def test_the_page_asks_for_a_column_and_shows_the_table_to_make():
    def use():
        next(own for own in page.button if own.label == "Use this model").click().run()

    page = opened(study_of(X.assign(BAD=Y), "BAD", {}), "models")
    content = b"Name,Alt,Neu\nIntercept,-1,-2\ndebt,0.01,0.04\n"
    page.file_uploader[0].set_value(("m.csv", content, "text/csv")).run()
    next(own for own in page.radio if "not seen" in own.label).set_value(False).run()
    use()
    assert page.code[0].value == EXAMPLE
    next(own for own in page.selectbox if own.label.endswith("coefficient")).set_value("Neu").run()
    # The answers outlast a visit to another page.
    page.switch_page("pages/data.py").run().switch_page("pages/models.py").run()
    use()
    assert np.allclose(study_in(page).models["m.csv"].predictions, expit(0.04 * X.debt - 2))
