"""XGBoost sized to the book, beside 200 trees of depth 4: test score, and CPU time of all training."""

from collections.abc import Iterator
from dataclasses import replace
from time import process_time

from benchmarks.common import real, verdict
from benchmarks.tenfold import loans
from xper_core import read_table
from xper_core.data.book import Book, open_book
from xper_core.data.demos import car_loans, mortgages
from xper_core.data.guessing import guess_roles
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.models.training import Recipe
from xper_core.study.fitting import fit_model, fit_sized
from xper_core.validation.cross_validation import main_score

TARGETS = {
    "bankloan_fr.csv": "defaut",
    "SouthGermanCredit.asc": "kredit",
    "hmeq.csv": "BAD",
    "polish_1year.arff": "class",
    "taiwan.csv": "default_payment_next_month",
}


def books() -> Iterator[tuple[str, Book]]:
    yield "Boston mortgages", mortgages()
    yield "Simulated car loans", car_loans()
    for name, target in TARGETS.items():
        source = Source(name, read_table(real(name)))
        yield name, open_book(source, guess_roles(source, target))
    source = Source("lgd.csv", read_table(real("lgd.csv")))
    yield (
        "lgd.csv",
        open_book(source, replace(guess_roles(source, "lgd_time"), features=("LTV", "purpose1"))),
    )
    for rows in (1000, 10_000, 200_000):
        table = loans(rows, 20)
        roles = Roles("Default", ("1",), tuple(table.columns[:20]), "Loan")
        yield f"{rows:,} simulated loans", open_book(Source("Simulated loans", table), roles)


def compare(name: str, book: Book) -> None:
    seconds, scores = [], []
    for fitter in (fit_model, fit_sized):
        started = process_time()
        fit = fitter(book, Recipe("xgboost"), "XGBoost")
        seconds.append(process_time() - started)
        scores.append(main_score(book.test, fit.on(book.test), book.continuous))
    size = "{trees} trees of depth {depth}".format(**fit.model.settings)
    print(f"{name}: {size}; test {book.metric} {scores[1]:.3f}, against {scores[0]:.3f}")
    verdict(f"  CPU time over the fixed size's {seconds[0]:.1f} s", seconds[1] / seconds[0], most=2)


if __name__ == "__main__":
    # The first fit pays for loading XGBoost.
    fit_model(mortgages(), Recipe("xgboost", {"trees": 1}), "XGBoost")
    for name, book in books():
        compare(name, book)
