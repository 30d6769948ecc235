"""One sentence from each view, for the Overview and the report's summary."""

from collections.abc import Callable

from xper_core.study import effects, groups, network
from xper_core.study.study import Fit, Policy, Study


def _effects(study: Study, fit: Fit, policy: Policy) -> str:
    return effects.shape_sentence(study.answer(effects.effects, fit)[0], study.book.units)


def _network(study: Study, fit: Fit, policy: Policy) -> str:
    return network.network_sentence(study.book, fit, study.answer(network.tree, fit, "SHAP", True))


def _groups(study: Study, fit: Fit, policy: Policy) -> str:
    return groups.comparison_sentence(study.answer(groups.comparison, fit, policy, None))


FINDINGS: dict[str, Callable[[Study, Fit, Policy], str]] = {
    "effects": _effects,
    "network": _network,
    "groups": _groups,
}
