"""A short, seeded run of the fuzzer."""

import random
from collections import Counter

import pytest

from benchmarks.fuzz_readers import SAMPLES, make_case, try_case


def test_the_samples_are_sound_before_they_are_damaged():
    cases = ({name: text.encode() for name, text in sample.items()} for sample in SAMPLES)
    assert set(map(try_case, cases)) == {"accepted"}


@pytest.mark.parametrize(
    ("seed", "cases"), [(1, 500), pytest.param(2, 1200, marks=pytest.mark.thorough)]
)
def test_damaged_input_gives_a_sound_instance_or_an_input_error(seed, cases):
    rng = random.Random(seed)
    outcomes = Counter(try_case(make_case(rng), inspected=k % 5 == 0) for k in range(cases))
    assert outcomes["accepted"] > 40 and outcomes["refused"] > 40
