"""A study whose raw names start with "zz", to show that no reader meets one."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy.special import expit

from tests.books import trained
from tests.ui.pages import every_view, opened, words
from xper_core.data.book import open_book
from xper_core.data.dictionary import Dictionary, Entry
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.study.periods import Period
from xper_core.study.study import Study
from xper_core.topics.common.tables import Table
from xper_core.topics.registry import FINDINGS, SECTIONS

WORDS = (
    Entry("zz_debt", "Debt", "€"),
    Entry("zz_job", "Time in job", "years"),
    Entry("zz_own", "Homeowner", levels=(("0", "no"), ("1", "yes"))),
    Entry("zz_use", "Purpose", levels=(("zzA", "car"), ("zzB", "house"), ("zzC", "travel"))),
    Entry("zz_noise", "Shoe size"),
    Entry("zz_sex", "Sex", levels=(("zzF", "female"), ("zzM", "male"))),
    Entry("zz_bad", "Default"),
)


def loans(seed, rows, slope=1.0):
    """Simulated. Debt counts for owners, and time in job for tenants."""
    random = np.random.default_rng(seed)
    debt, job = random.normal(size=(2, rows))
    own, use = random.integers(2, size=rows), random.choice(["zzA", "zzB", "zzC"], rows)
    risk = slope * np.where(own, 2.5 * debt, -2.5 * job) + 1.2 * (use == "zzC") - 1.5
    return pd.DataFrame(
        {
            "zz_debt": (9000 + 2000 * debt).round(),
            "zz_job": (12 + 4 * job).clip(0).round(),
            "zz_own": own,
            "zz_use": use,
            "zz_noise": random.integers(36, 47, rows),
            "zz_sex": np.where(job + random.normal(size=rows) > 0, "zzM", "zzF"),
            "zz_bad": (random.random(rows) < expit(risk)).astype(int),
        }
    )


@cache
def worded_study():
    table = loans(0, 1500)
    roles = Roles("zz_bad", ("1",), tuple(table.columns[:5]), attributes=("zz_sex",))
    study = Study(open_book(Source("loans", table, dictionary=Dictionary(WORDS)), roles))
    study = trained(study, {"scorecard": {}, "xgboost": {"trees": 15, "rate": 0.3}})
    return replace(study, periods=(Period("Later", Source("later", loans(1, 500, slope=0.3))),))


def _of_block(block):
    if isinstance(block, Table):
        return f"{block.title} {block.frame.head(200).to_csv(index=False)}" * bool(block.printed)
    return block.to_json() if isinstance(block, go.Figure) else block


def _of_page(app):
    yield words(app)
    yield from (chart.proto.spec for chart in app.get("plotly_chart"))
    yield from (table.value.head(200).to_csv(index=False) for table in app.dataframe)
    yield from (f"{card.label} {card.value}" for card in app.metric)
    for box in (*app.selectbox, *app.multiselect, *app.radio):
        yield " ".join([box.label, *box.options])
    yield from (box.label for box in (*app.number_input, *app.slider, *app.checkbox, *app.button))


def assert_worded(key, study=None):
    """Give all the text of a topic's page, finding and section, having found no raw name in it."""
    study = study or worded_study()
    texts = [text for view in every_view(opened(study, key)) for text in _of_page(view)]
    if key in SECTIONS:
        texts += map(_of_block, SECTIONS[key](study.cache, study.scope()))
    if key in FINDINGS:
        texts.append(FINDINGS[key].finding(study.cache, study.scope()).text)
    for text in texts:
        for raw in ("zz_", "zz\\_", "zzA", "zzB", "zzC", "zzF", "zzM"):
            place = text.find(raw)
            # Packed arrays in a chart's JSON can hold any letters.
            is_packed = "bdata" in text[max(0, text.rfind('"', 0, max(place, 0)) - 10) : place]
            assert place < 0 or is_packed, text[max(0, place - 80) : place + 40]
    return " ".join(texts)
