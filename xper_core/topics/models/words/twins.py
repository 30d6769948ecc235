"""What was bundled in a comparison, in words."""

from dataclasses import replace

from xper_core.data.dictionary import Dictionary, Entry
from xper_core.text import joined
from xper_core.topics.models.analysis.comparison import LeadSources
from xper_core.topics.models.analysis.twins import TWIN_CORRELATION, Bundling

_MOST_LISTED = 3


def with_twins(dictionary: Dictionary, bundling: Bundling) -> Dictionary:
    """The dictionary, with a label for each bundle of twins."""

    def label(members: tuple[str, ...]) -> str:
        names = dictionary.names(members)
        if len(names) > _MOST_LISTED:
            return f"{names[0]} + {len(names) - 1} twins"
        return f"{' + '.join(names)} (twins)"

    entries = (Entry(name, label(members)) for name, members in bundling.twins)
    return replace(dictionary, entries=(*dictionary.entries, *entries))


def bundling_notes(bundling: Bundling, sources: LeadSources, dictionary: Dictionary) -> list[str]:
    """Say which features play as one and why, and how to read a bundle's negative part."""
    notes = []
    if bundling.twins:
        listed = "; ".join(joined(dictionary.names(members)) for _, members in bundling.twins)
        notes.append(
            f"Twins were bundled: {listed}. Twins have a rank correlation over {TWIN_CORRELATION}, and "
            "one model reads a twin that the other does not, so their parts would mean nothing alone."
        )
    if sources.credit_takers:
        takers = joined(dictionary.names(sources.credit_takers))
        notes.append(
            "A bundle's negative part beside a new feature is in itself no harm done: what only the "
            f"challenger reads, here {takers}, takes a share of the credit from the old features."
        )
    if bundling.own:
        notes.append(f"Your own bundles are kept: {joined(name for name, _ in bundling.own)}.")
    if bundling.apart:
        listed = "; ".join(joined(dictionary.names(pair)) for pair in bundling.apart)
        notes.append(
            f"Your bundles keep these twins apart: {listed}. Their parts offset each other, so the "
            "lead is put down to neither. Put them into one bundle to judge them."
        )
    return notes
