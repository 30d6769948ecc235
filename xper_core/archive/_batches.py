"""The study's applicants, as they were read."""

from xper_core.archive._parts import Parts
from xper_core.archive._sources import read_source, write_source
from xper_core.archive.values import Damaged, Node
from xper_core.data.later_files import Applicants
from xper_core.study.batches import Batch


def write_batches(batches: tuple[Batch, ...], parts: Parts) -> list[Node]:
    return [
        {
            "name": batch.name,
            "source": write_source(batch.applicants.source, parts),
            "cells": parts.write_table(batch.applicants.cells),
            "skipped": [[int(line), why] for line, why in batch.applicants.skipped.items()],
            "ids": list(batch.ids),
            "given_ids": list(batch.given_ids),
        }
        for batch in batches
    ]


def read_batches(nodes: list[Node], parts: Parts) -> tuple[Batch, ...]:
    return tuple(_read_batch(node, parts) for node in nodes)


def _read_batch(node: Node, parts: Parts) -> Batch:
    source, skipped = read_source(node["source"], parts), dict(node["skipped"])
    applicants = Applicants(source, parts.read_table(node["cells"]), skipped)
    ids, given_ids = (tuple(map(str, node[key])) for key in ("ids", "given_ids"))
    batch = Batch(str(node["name"]), applicants, ids, given_ids)
    if not len(source.table) == len(ids) == len(given_ids) == len(batch.lines):
        raise Damaged("The applicants' ids and cells are not those of their rows")
    return batch
