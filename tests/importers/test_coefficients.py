"""Tables of coefficients give the PDs of the software that wrote them, or a refusal with the cause.

statsmodels fits every model. R's and SAS's tables are its fits under their names and layouts.
"""

import io
import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy.special import expit, ndtr

from tests import oracle
from tests.books import study_of
from tests.importers.loans import X, Y, imported
from xper_core import InputError, decompose
from xper_core.archive.files import open_study, study_bytes
from xper_core.data.book import open_book
from xper_core.data.guessing import guess_roles
from xper_core.data.source import source_from
from xper_core.models.structure import structure_of
from xper_core.study.applicants import as_in_book
from xper_core.study.importing import with_model_file
from xper_core.study.study import Study

TABLE = X.assign(
    flag=np.where(X.age % 2, "TRUE", "FALSE"),
    grade=X.age % 3 + 1,
    band=np.where(X.debt > 30, "(30,60]", "[0,30]"),
    **{"net income": X.income * 0.8, "1st rate": X.debt / 100},
)
DATA = TABLE.assign(BAD=Y, flag=X.age % 2 == 1)
MANAGER, WORKER, CLERK = (1.0 * (X.job == job) for job in ("manager", "worker", "clerk"))


def fit(formula, model=smf.logit):
    return model(f"BAD ~ {formula}", DATA).fit(disp=0)


def assert_pds(content, expected, table=TABLE, atol=1e-9, **options):
    model = imported(content, table, **options)
    np.testing.assert_allclose(model.predict(table), expected, rtol=0, atol=atol)
    return model


def from_r(terms):
    return '"","x"\n"(Intercept)",-1\n' + "".join(
        f'"{term}",{value}\n' for term, value in terms.items()
    )


@pytest.mark.parametrize(
    "formula, additive",
    [
        ("C(job) + np.log(income) + I(debt ** 2) + flag", True),
        ("job + np.sqrt(debt) + np.log1p(age) + Q('net income') + band", True),
        ("C(job, Treatment(reference='worker')) + C(grade, Treatment(1)) + I(age > 40)", True),
        ("C(job, Sum) + C(grade, Sum(omit=0)) + np.log(Q('net income') + 1)", True),
        ("0 + job + I(debt / 100) + np.minimum(age, 50) * I(band == '[0,30]')", False),
        ("job * debt + flag:age + I(debt / income) + income:age", False),
        ("C(job, Sum) * flag + band:np.log10(income)", False),
    ],
)
def test_statsmodels_names(formula, additive):
    result = fit(formula)
    model = assert_pds(result.params.to_csv(), result.predict(DATA))
    assert (structure_of(model, TABLE) is not None) == additive


def spreadsheet(frame):
    frame.to_excel(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize(
    "written, atol",
    [
        (lambda result: result.params.to_csv(header=False), 1e-9),
        (lambda result: result.params.to_frame().T.to_csv(index=False), 1e-9),
        (lambda result: result.params.reset_index().to_csv(), 1e-9),
        (lambda result: result.summary2().tables[1].to_csv(sep=";", decimal=","), 1e-9),
        (lambda result: spreadsheet(result.summary2().tables[1]), 1e-9),
        (lambda result: np.exp(result.params).rename("Odds Ratio").to_csv(), 1e-9),
        (lambda result: result.summary().as_csv(), 1e-3),
        (lambda result: result.summary().as_text(), 1e-3),
        (lambda result: result.summary2().as_text(), 1e-3),
    ],
)
def test_statsmodels_layouts(written, atol):
    result = fit("C(job, Treatment('worker')) + np.log(income) + debt")
    model = assert_pds(written(result), result.predict(DATA), atol=atol)
    assert ("look rounded" in " ".join(model.notes)) == (atol > 1e-9)


def test_statsmodels_on_dummies_with_a_constant():
    design = sm.add_constant(pd.get_dummies(X, drop_first=True, dtype=float))
    result = sm.Logit(Y, design).fit(disp=0)
    assert_pds(result.params.to_csv(), result.predict(design))


def test_a_printed_table_with_too_few_digits_is_refused():
    with pytest.raises(InputError, match=r"rounded.*I\(debt \*\* 2\)"):
        imported(fit("I(debt ** 2)").summary().as_csv())


@pytest.mark.parametrize(
    "terms, score",
    [
        ({"jobmanager": 0.5, "jobworker": -0.3}, 0.5 * MANAGER - 0.3 * WORKER),
        ({"factor(grade)2": 0.5, "factor(grade)3": 1}, (TABLE.grade - 1) / 2),
        ({"grade2": 0.5, "grade3": 1, "flagTRUE": 2}, (TABLE.grade - 1) / 2 + 2 * DATA.flag),
        ({"`net income`": 0.5, "log(`1st rate`)": 2}, 0.4 * X.income + 2 * np.log(X.debt / 100)),
        ({"net.income": 0.5, "sqrt(X1st.rate)": 2}, 0.4 * X.income + 0.2 * np.sqrt(X.debt)),
        ({"log1p(debt)": 0.5, "I(income^2)": 0.1}, 0.5 * np.log1p(X.debt) + 0.1 * X.income**2),
        (
            {"I((age - 40)^2/100)": 1, "I(age >= 65)TRUE": 2},
            (X.age - 40) ** 2 / 100 + 2 * (X.age >= 65),
        ),
        ({"band(30,60]": 1, "band(30,60]:income": -0.2}, (X.debt > 30) * (1 - 0.2 * X.income)),
        ({"jobmanager:income": 0.5, "jobworker:income": 1}, (0.5 * MANAGER + WORKER) * X.income),
        ({"jobmanager": "NA", "jobworker": 1, "absent": "NA"}, WORKER),
        ({'relevel(factor(job), ref = ""worker"")clerk': 1, "jobmanager": 2}, CLERK + 2 * MANAGER),
        ({"pmin(debt, 40)": 0.02, "I(1/income)": 1}, 0.02 * X.debt.clip(upper=40) + 1 / X.income),
    ],
)
def test_r_names(terms, score):
    assert_pds(from_r(terms), expit(score - 1))


R_SCORE = -1.25 + 0.5 * MANAGER + 0.75 * WORKER - 0.875 * np.log(X.income)
R_ROWS = [("(Intercept)", -1.25), ("jobmanager", 0.5), ("jobworker", 0.75), ("log(income)", -0.875)]
R_PRINTED = """
Call:
glm(formula = BAD ~ job + log(income) + twice, family = {family},
    data = loans)

Coefficients: (1 not defined because of singularities)
            Estimate Std. Error z value Pr(>|z|)
(Intercept) -1.25000    0.12000 -10.417  < 2e-16 ***
jobmanager   0.50000    0.28000   1.786   0.0741 .
jobworker    0.75000    0.50000   1.500   0.1336
log(income) -0.87500    0.20000  -4.375 1.21e-05 ***
twice             NA         NA      NA       NA
---
Signif. codes:  0 '***' 0.001 '**' 0.01 '*' 0.05 '.' 0.1 ' ' 1

(Dispersion parameter for binomial family taken to be 1)
"""


@pytest.mark.parametrize(
    "header, row",
    [
        ('"","Estimate","Std. Error","z value","Pr(>|z|)"', '"{term}",{value},0.25,{z},0.01'),
        ('"";"Estimate";"Std. Error";"z value";"Pr(>|z|)"', '"{term}";{comma};0,25;2;0,01'),
        ('"";"x"', '"{term}";{comma}'),
        ('"x"', '"{term}" {value}'),
        ("term,estimate,std.error,statistic,p.value", "{term},{value},0.25,{z},0.01"),
        ('"","term","estimate","std.error","statistic"', '"{n}","{term}",{value},0.25,{z}'),
        ("term,estimate,std.error,statistic,p.value", "{term},{odds},0.25,{z},0.01"),
    ],
)
def test_r_layouts(header, row):
    rows = [
        row.format(
            n=n + 1, term=term, value=b, comma=str(b).replace(".", ","), z=4 * b, odds=np.exp(b)
        )
        for n, (term, b) in enumerate(R_ROWS)
    ]
    assert_pds("\r\n".join([header, *rows]), expit(R_SCORE))


def test_the_link_is_the_files():
    assert_pds(R_PRINTED.format(family="binomial"), expit(R_SCORE))
    for family in ('binomial(link = "probit")', 'binomial("probit")', "binomial(probit)"):
        assert_pds(R_PRINTED.format(family=family), ndtr(R_SCORE))
    probit = fit("debt", smf.probit)
    glm = smf.glm("BAD ~ debt", DATA, family=sm.families.Binomial(sm.families.links.Probit())).fit()
    for content in (probit.summary().as_csv(), probit.summary2().as_text(), glm.summary().as_csv()):
        assert "odds_ratio" not in assert_pds(content, probit.predict(DATA), atol=2e-3).coefficients
    assert "--model-link" in " ".join(imported(probit.params.to_csv()).notes)
    assert_pds(probit.params.to_csv(), probit.predict(DATA), link="probit")
    with pytest.raises(InputError, match="is a probit"):
        imported(probit.summary().as_csv(), link="logit")
    for content, kind in [
        (R_PRINTED.format(family='binomial(link = "cloglog")'), "cloglog"),
        (R_PRINTED.format(family="poisson"), "poisson"),
        (fit("debt", smf.ols).summary().as_csv(), "ols"),
    ]:
        with pytest.raises(InputError, match=kind):
            imported(content)


# SAS's default: the log-odds of the good outcome, with the last level at -1 in each effect.
SAS_EFFECTS = 1 + 0.5 * (CLERK - WORKER) - 0.25 * (MANAGER - WORKER) - 0.03125 * X.debt
SAS_REFERENCE = 1 + 0.5 * CLERK - 0.25 * MANAGER - 0.03125 * X.debt
LOGISTIC = """Variable,ClassVal0,DF,Estimate,StdErr,WaldChiSq,ProbChiSq,_ESTTYPE_
Intercept,,1,1,0.3,11.1,<.0001,MLE
JOB,clerk,1,0.5,0.2,6.2,0.0124,MLE
JOB,manager,1,-0.25,0.2,1.5,0.2113,MLE
DEBT,,1,-0.03125,0.01,9.7,0.0018,MLE
"""
OUTEST = """_LINK_,_TYPE_,_STATUS_,_NAME_,Intercept,jobclerk,jobmanager,debt,age,_LNLIKE_,_ESTTYPE_
LOGIT,PARMS,0 Converged,BAD,1,0.5,-0.25,-0.03125,,-151.7,MLE
LOGIT,COV,0 Converged,Intercept,0.09,0.1,0.1,0.1,,-151.7,MLE
"""
GENMOD = """Parameter,Level1,DF,Estimate,StdErr,LowerWaldCL,UpperWaldCL,ChiSq,ProbChiSq
Intercept,,1,1.0000,0.3,0.4,1.6,11.1,<.0001
job,clerk,1,0.5000,0.2,0.1,0.9,6.2,0.0124
job,manager,1,-0.2500,0.2,-0.6,0.1,1.5,0.2113
job,worker,0,0.0000,0.0000,0.0000,0.0000,.,.
debt,,1,-0.03125,0.01,-0.05,-0.01,9.7,0.0018
Scale,,0,1.0000,0.0000,1.0000,1.0000,_,_
"""
LISTING = """          Model                         binary logit
                  Probability modeled is BAD='0'.
                                      Standard          Wald
Parameter            DF    Estimate       Error    Chi-Square    Pr > ChiSq

Intercept             1      1.0000      0.3000       11.1111        0.0009
job       clerk       1      0.5000      0.2000        6.2500        0.0124
job       manager     1     -0.2500      0.2000        1.5625        0.2113
debt                  1    -0.03125      0.0010      976.5625        <.0001

                  Odds Ratio Estimates
"""


@pytest.mark.parametrize("content", [LOGISTIC, OUTEST])
def test_sas_is_asked_what_it_does_not_say(content):
    with pytest.raises(InputError, match="--model-classes effects"):
        imported(content, predicts="good")
    with pytest.raises(InputError, match="--model-predicts good"):
        imported(content, classes="effects")
    assert_pds(content, expit(-SAS_EFFECTS), classes="effects", predicts="good")
    assert_pds(content, expit(SAS_REFERENCE), classes="reference", predicts="bad")


def test_sas_is_read_where_it_says():
    assert_pds(GENMOD, expit(-SAS_REFERENCE), predicts="good")
    assert_pds(LISTING, expit(-SAS_EFFECTS), classes="effects")
    assert_pds(LISTING, expit(-SAS_EFFECTS), classes="effects", predicts="good")
    assert_pds(LISTING.replace("'0'", "1"), expit(SAS_EFFECTS), classes="effects")
    options = {"classes": "effects", "predicts": "bad"}
    assert_pds(OUTEST.replace("LOGIT", "NORMIT"), ndtr(SAS_EFFECTS), **options)
    crossed = (
        LOGISTIC + "DEBT*JOB,clerk,1,0.01,,,,\nDEBT*JOB,manager,1,0,,,,\nage*age,,1,0.0002,,,,\n"
    )
    score = SAS_EFFECTS + 0.01 * X.debt * (CLERK - WORKER) + 0.0002 * X.age**2
    assert_pds(crossed, expit(score), **options)


@pytest.mark.parametrize(
    "term",
    [
        *(
            "poly(age, 2)1",
            "job.L",
            "grade.L",
            "scale(debt)",
            "ns(age, df = 3)1",
            "bs(age, df=4)[0]",
        ),
        *("C(job, Poly).Linear", "C(job, Helmert)[H.worker]", "factor(grade).L", "I(debt + age)"),
        *("log(debt, 10)", "center(age)", "job_woe", "__import__('os').getcwd()", "I(9**9**9**9)"),
        *("cut(age, 3)(36,53]", "I(debt[0])", "age2"),
    ],
)
def test_a_term_that_cannot_be_rebuilt_is_named(term):
    with pytest.raises(InputError) as refusal:
        imported(from_r({"debt": 0.01, term: 1}), TABLE)
    assert term in str(refusal.value)


def test_levels_without_a_term():
    for terms in ({"jobworker": 1}, {"jobmanager": 1, "jobwrk": 1}, {"job[T.worker]": 1}):
        with pytest.raises(InputError, match="only one level can be the reference"):
            imported(from_r(terms))
    with pytest.raises(InputError, match="“job1”"):
        imported(from_r({"job1": 1, "job2": 1}))
    mapped = from_r({"jobmanager": 1, "jobwrk": 2})
    assert_pds(mapped, expit(MANAGER + 2 * WORKER - 1), mapping=(("jobwrk", "job=worker"),))
    content = from_r({"jobmanager": 1, "jobworker": 2})
    for lacking in ("worker", "clerk"):
        model = imported(content, X[X.job != lacking])
        np.testing.assert_allclose(model.predict(X), expit(MANAGER + 2 * WORKER - 1))
    with pytest.raises(InputError, match=r"no coefficient for “retired” in “job”, in 300 of"):
        imported(content).predict(X.assign(job="retired"))


def test_missing_values_are_counted_and_a_logarithm_needs_a_positive_number():
    table = X.assign(job=X.job.mask(X.index < 9), income=X.income.mask(X.index < 5))
    content = from_r({"jobmanager": 1, "jobworker": 2, "log(income)": 1})
    score = (MANAGER + 2 * WORKER) * table.job.notna() + np.log(
        table.income.fillna(table.income.median())
    )
    model = assert_pds(content, expit(score - 1), table)
    assert "9 missing values" in " ".join(model.notes) and "5 missing values" in " ".join(
        model.notes
    )
    for value in (0, -1):
        with pytest.raises(InputError, match=rf"“log\(income\)”.*“{value}”, in 3 of 300 rows"):
            model.predict(X.assign(income=X.income.mask(X.index < 3, value)))


@pytest.mark.parametrize(
    "usual, risky",
    [
        (" 36 months", " 60 months"),
        ("own", "?"),
        ("?", "own"),
        ("a", "A"),
        ("<30", ">30"),
        (False, True),
    ],
)
@pytest.mark.parametrize("in_r", [False, True])
def test_levels_count_as_the_loan_file_wrote_them(usual, risky, in_r):
    data = DATA[["BAD", "debt"]].assign(term=np.where(WORKER, risky, usual))
    result = smf.logit("BAD ~ term + debt", data).fit(disp=0)
    terms = result.params.rename(lambda name: re.sub(r"\[T\.(.*)\]", r"\1", name) if in_r else name)
    source = source_from("loans.csv", data.to_csv(index=False).encode())
    study = Study(open_book(source, guess_roles(source, "BAD")))
    study = with_model_file(study, "m.csv", terms.to_csv().encode(), all_unseen=True)
    np.testing.assert_allclose(study.models["m.csv"].predictions, result.predict(data))


def test_which_logarithm():
    rows = "\nIntercept,-1\nlog(age),0.1\n"
    assert_pds("term,coefficient" + rows, expit(0.1 * np.log1p(X.age) - 1))
    assert_pds("term,coefficient\n(Intercept),-1\nlog(age),0.1", expit(0.1 * np.log1p(X.age) - 1))
    assert_pds("term,coefficient\nIntercept,-1\nln(age),0.1", expit(0.1 * np.log(X.age) - 1))
    assert_pds(",0" + rows, expit(0.1 * np.log(X.age) - 1))
    for unclear in ("feature,beta" + rows, f"term,coefficient{rows}jobclerk,1\njobworker,1"):
        with pytest.raises(InputError, match="natural logarithm"):
            imported(unclear)


@pytest.mark.parametrize("name", ["total", "Sum", "mean", "Scale", "a:b", "rate (%)", "log(x)"])
def test_a_feature_may_have_any_name(name):
    content = f"term,coefficient\nIntercept,-1\nage,0.01\n{name},0.02\n"
    assert_pds(content, expit(0.01 * X.age + 0.02 * X.debt - 1), X.rename(columns={"debt": name}))


def test_a_row_of_units_and_a_sum_are_no_terms():
    content = "Our model\nterm,coefficient,fill\n,(log-odds),[EUR]\nIntercept,-1,\ndebt,0.25,\nTotal,-0.75,"
    assert "“Total” is the sum" in " ".join(assert_pds(content, expit(0.25 * X.debt - 1)).notes)
    assert_pds(content, expit(0.25 * X.debt - 0.75 * X.age - 1), X.assign(total=X.age))


@pytest.mark.parametrize(
    "content, cause",
    [
        ("Effect,OddsRatioEst,LowerCL,UpperCL\ndebt,1.04,1.0,1.1\nage,0.99,0.9,1.1", "odds ratios"),
        ('"","x"\n"(Intercept)",0.2\n"debt",1.04\n"age",0.99', "may be odds ratios"),
        ("term,coefficient\nIntercept,-1\ndebt,\nage,0.1", "“debt” is repeated or has no"),
        ("term,coefficient,fill\nIntercept,,\ndebt,1,", "“Intercept” is repeated or has no"),
        ("term,coefficient\nIntercept,-1\ndebt,0.1\ndebt,0.1", "“debt” is repeated"),
        ("term,coefficient\nIntercept,-1\ndebt,0,1", "more fields"),
        ("term;coefficient\nIntercept;-1.25\ndebt;1,234", "decimal marks"),
        ("term,coefficient\nIntercept,-1\ndebt,4%\nage,1", "“4%”"),
        (OUTEST.replace("COV", "PARMS"), "2 rows of estimates"),
        (R_PRINTED.replace("0.1336", ""), "jobworker"),
        ("A letter to the board.", "no table of coefficients"),
    ],
)
def test_refusals(content, cause):
    with pytest.raises(InputError, match=cause):
        imported(content)


def test_interactions_decompose_and_are_saved():
    result = fit("C(job, Sum) * debt + np.log(income)")
    study = study_of(X.assign(BAD=Y), "BAD", {})
    study = with_model_file(study, "m.csv", result.params.to_csv().encode(), all_unseen=True)
    model = open_study(study_bytes(study)).models["m.csv"].model
    np.testing.assert_allclose(model.predict(X), result.predict(DATA))
    new, notes = X.assign(debt=X.debt.mask(X.index < 4), job=X.job.mask(X.index < 2)), []
    as_in_book(study.book, study.models["m.csv"], new, pd.DataFrame(), notes)
    assert f"“debt”: 4 missing values take {X.debt.median():g}." in notes
    assert "“job”: 2 missing values are none of the model's levels." in notes
    rows = X[model.features][:25]
    expected = oracle.xper(model.predict, rows, Y[:25], "auc")[1]
    np.testing.assert_allclose(decompose(model, rows, Y[:25]).individual, expected, atol=1e-6)
