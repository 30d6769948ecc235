"""Compare two records of a study.

The list of changes is made by this comparison, so no action has to describe itself, and none can
leave out something that it dropped.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import fields

from xper_core.data.book import Book
from xper_core.data.roles import ROLES, Roles, roles_of
from xper_core.models.scorecard.card import Scorecard
from xper_core.study.batches import Batch
from xper_core.study.changes import Difference
from xper_core.study.findings import LoggedFinding
from xper_core.study.fitted import FittedModel
from xper_core.study.periods import Period
from xper_core.study.remarks import Remarks
from xper_core.study.settings import Payoffs, Settings
from xper_core.study.study import Study
from xper_core.text import label


def differences(old: Study, new: Study) -> tuple[Difference, ...]:
    """All that the user decided differently in the new record. Their view is no decision."""
    return (
        *_of_books(old.book, new.book),
        *_of_models(old, new),
        *_of_periods(old.periods, new.periods),
        *_of_applicants(old.applicants, new.applicants),
        *_of_settings(old.settings, new.settings),
        *_of_remarks(old.remarks, new.remarks),
        *_of_findings(old.findings, new.findings),
        *_of_searches(old, new),
    )


def losses(old: Study, new: Study) -> tuple[Difference, ...]:
    """What another book would take from the study. The user is asked before that is done."""
    lost = [
        difference
        for difference in differences(old, new)
        if difference.code in ("model removed", "period removed", "period replaced", "master scale")
    ]
    if new.settings.payoffs == Payoffs() != old.settings.payoffs:
        lost.append(Difference("money"))
    return tuple(lost)


def _of_books(old: Book, new: Book) -> Iterator[Difference]:
    if new is old:
        return
    if new.source is not old.source:
        rows, columns = new.source.table.shape
        yield Difference("table", (new.source.name,), (str(rows), str(columns)))
    yield from _of_roles(old.roles, new.roles, list(new.source.table))
    if new.split != old.split or not new.part.equals(old.part):
        split, counts = new.split, new.part.value_counts()
        sizes = (str(counts.get(sample, 0)) for sample in ("training", "test"))
        details = (split.method, *sizes, *filter(None, [split.start]))
        yield Difference("split", (split.column,) if split.column else (), details)
    if relabelled := _changed_keys(
        {entry.column: entry for entry in old.dictionary.entries},
        {entry.column: entry for entry in new.dictionary.entries},
    ):
        yield Difference("labels", relabelled)
    if limits := new.thresholds.changed_from(old.thresholds):
        yield Difference("thresholds", tuple(limits), tuple(map(str, limits.values())))


def _of_roles(old: Roles, new: Roles, columns: list[str]) -> Iterator[Difference]:
    if (new.target, new.bad, new.continuous) != (old.target, old.bad, old.continuous):
        yield Difference("outcome", (new.target,), new.bad)
    if new.excluded != old.excluded:
        yield Difference("excluded", (new.target,), new.excluded)
    if new.horizon != old.horizon:
        yield Difference("horizon", details=(str(new.horizon),) if new.horizon else ())
    if new.as_of != old.as_of:
        yield Difference("extract date", details=(str(new.as_of),) if new.as_of else ())
    if new.currency != old.currency:
        yield Difference("currency", details=(new.currency,) if new.currency else ())
    moved = set[str]().union(
        *(set(role.columns(old)) ^ set(role.columns(new)) for role in ROLES.values())
    )
    by_new_roles = defaultdict(list)
    for column in columns:
        if column in moved and column != new.target:
            by_new_roles[roles_of(new, column)].append(column)
    for roles, names in by_new_roles.items():
        yield Difference("role", tuple(names), roles)
    for code, after, before in (("categories", new, old), ("numbers", old, new)):
        if recoded := tuple(column for column in after.codes if column not in before.codes):
            yield Difference(code, recoded)
    for code, after, before in (("missing code", new, old), ("no missing code", old, new)):
        if pairs := [pair for pair in after.missing_codes if pair not in before.missing_codes]:
            yield Difference(
                code,
                tuple(dict.fromkeys(column for column, _ in pairs)),
                tuple(dict.fromkeys(label(number) for _, number in pairs)),
            )
    if new.drop_duplicates != old.drop_duplicates:
        yield Difference("repeats left out" if new.drop_duplicates else "repeats kept")
    if limited := _changed_keys(dict(old.can_change), dict(new.can_change)):
        yield Difference("can change", limited)
    reasons = dict(new.allowed)
    for column in _changed_keys(dict(old.allowed), reasons):
        yield Difference("allowed", (column,), (reasons[column],) if column in reasons else ())
    for column, value, meaning in new.decision_meanings:
        if (column, value, meaning) not in old.decision_meanings:
            yield Difference("decision meaning", (column,), (value, meaning))


def _of_models(old: Study, new: Study) -> Iterator[Difference]:
    def by_name(study: Study) -> dict[str, object]:
        return {**study.models, **{model.name: model for model in study.dormant}}

    before, after = by_name(old), by_name(new)
    yield from _added_and_removed("model", before, after)
    for name, fit in new.models.items():
        earlier = old.models.get(name)
        if name not in before and (origin := fit.origin):
            made = (name, origin.remedy, origin.parent, *origin.periods)
            yield Difference("remedy", origin.left_out, made)
        if name in before and before[name] is not fit and not _was_only_compared(earlier, fit):
            edited = _has_other_edits(earlier, fit)
            yield Difference("model edited" if edited else "model replaced", (name,))
        if (evidence := fit.replication) != (earlier.replication if earlier else None):
            if evidence is None:
                yield Difference("replication lapsed", (name,))
            else:
                details = (evidence.against, evidence.compared, str(evidence.rows))
                yield Difference("replicated", (name,), details)


def _was_only_compared(old: FittedModel | None, new: FittedModel) -> bool:
    return (
        old is not None
        and old.predictions is new.predictions
        and old.replication is not new.replication
    )


def _has_other_edits(old: FittedModel | None, new: FittedModel) -> bool:
    if old is None or not (isinstance(old.model, Scorecard) and isinstance(new.model, Scorecard)):
        return False
    return len(old.model.edits) != len(new.model.edits)


def _of_periods(old: tuple[Period, ...], new: tuple[Period, ...]) -> Iterator[Difference]:
    before, after = ({period.name: period for period in periods} for periods in (old, new))
    yield from _added_and_removed("period", before, after)
    shared = [name for name in after if name in before]
    if recut := tuple(name for name in shared if not _has_same_rows(before[name], after[name])):
        yield Difference("period replaced", recut)
    for name, period in after.items():
        if period.as_of != (before[name].as_of if name in before else None):
            yield Difference("extract date", (name,), (str(period.as_of),) if period.as_of else ())
    is_reordered = shared != [name for name in before if name in after]
    # To confirm the order that the periods already have is a decision too.
    is_confirmed = before.keys() == after.keys() and not recut and _placings(old) != _placings(new)
    if is_reordered or is_confirmed:
        yield Difference("period order", tuple(after))


def _has_same_rows(old: Period, new: Period) -> bool:
    return old.rows is new.rows or (old.is_cut and new.is_cut and old.labels.equals(new.labels))


def _placings(periods: tuple[Period, ...]) -> list[list[object]]:
    """What says where each period stands in time."""
    names = [
        field.name for field in fields(Period) if field.name not in ("rows", "reference", "as_of")
    ]
    return [[getattr(period, name) for name in names] for period in periods]


def _of_applicants(old: tuple[Batch, ...], new: tuple[Batch, ...]) -> Iterator[Difference]:
    for code, these, others in (("applicants removed", old, new), ("applicants added", new, old)):
        for batch in these:
            if batch not in others:
                yield Difference(code, (batch.name,), (str(len(batch.ids)),))


def _of_settings(old: Settings, new: Settings) -> Iterator[Difference]:
    if new.master_scale != old.master_scale:
        yield Difference("master scale", details=new.master_scale.names if new.master_scale else ())
    before, after = old.every_bundle, new.every_bundle
    for code, these, others in (("bundle removed", before, after), ("bundle added", after, before)):
        if names := tuple(name for name, members in these if (name, members) not in others):
            yield Difference(code, names)


def _of_remarks(old: Remarks, new: Remarks) -> Iterator[Difference]:
    def by_place(remarks: Remarks) -> dict[str, str]:
        return {"title": remarks.title, "author": remarks.author, **dict(remarks.comments)}

    if places := _changed_keys(by_place(old), by_place(new)):
        yield Difference("remarks", details=places)
    for model in dict.fromkeys(opinion.model for opinion in (*old.opinions, *new.opinions)):
        before, after = old.opinion_of(model), new.opinion_of(model)
        if before.conclusion != after.conclusion:
            yield Difference("conclusion", (model,), (after.conclusion,))
        elif before != after:
            is_confirmed = _changed_keys(vars(before), vars(after)) == ("basis",)
            yield Difference("opinion confirmed" if is_confirmed else "opinion", (model,))


def _of_findings(
    old: tuple[LoggedFinding, ...], new: tuple[LoggedFinding, ...]
) -> Iterator[Difference]:
    """Each difference names the finding's model, and has its title as the first detail."""
    before, after = ({finding.identity: finding for finding in log} for log in (old, new))
    for identity, finding in {**before, **after}.items():
        names, earlier = (identity.model,), before.get(identity)
        if identity not in after:
            yield Difference("finding removed", names, (finding.title,))
        elif earlier is None and finding.is_own:
            yield Difference("finding added", names, (finding.title,))
        elif earlier and earlier.evidence != finding.evidence:
            yield Difference("finding confirmed", names, (finding.title,))
        elif earlier != finding:
            earlier = earlier or LoggedFinding(
                identity, finding.evidence, finding.title, finding.description
            )
            for name in _changed_keys(vars(earlier), vars(finding)):
                details = (finding.title, name, str(getattr(finding, name) or ""))
                yield Difference("finding", names, details)


def _of_searches(old: Study, new: Study) -> Iterator[Difference]:
    for search in new.searches:
        if search not in old.searches:
            details = search.model, search.result.status
            yield Difference("fairer search", (search.attribute,), details)


def _added_and_removed(
    what: str, before: Mapping[str, object], after: Mapping[str, object]
) -> Iterator[Difference]:
    if added := tuple(name for name in after if name not in before):
        yield Difference(f"{what} added", added)
    if removed := tuple(name for name in before if name not in after):
        yield Difference(f"{what} removed", removed)


def _changed_keys(before: Mapping[str, object], after: Mapping[str, object]) -> tuple[str, ...]:
    return tuple(key for key in {**before, **after} if before.get(key) != after.get(key))
