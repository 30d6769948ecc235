import pytest

from xper_core.analyses.effects import Shape
from xper_core.narrative.effects import shape_sentence
from xper_core.text import Units


@pytest.mark.parametrize(
    ("sign", "tail", "missing"), [(1, "rises", "raises"), (-1, "falls", "lowers")]
)
def test_the_words_follow_the_sign_of_a_tail_and_of_a_missing_value(sign, tail, missing):
    shape = Shape("debt", "rises", 0.1, 1, 9, (("above", 9, sign * 0.2),), sign * 0.05)
    sentence = shape_sentence(shape, Units())
    assert "rises by 10.0 points as debt goes from 1 to 9" in sentence
    assert f"Above 9 it {tail} by up to 20.0 points" in sentence
    assert f"A missing value {missing} it by 5.0 points" in sentence
