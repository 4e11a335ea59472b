"""Which limit bounds which kind of instance."""

import numpy as np
import pytest

from service.config import Config
from service.limits import Limits, TooLargeError, check_instance, check_job
from solver import InputError, Instance, Settings


def shaped(clients, facilities, *matrices):
    given = dict.fromkeys(matrices, np.broadcast_to(1.0, (clients, facilities)))
    return Instance(1, range(clients), range(facilities), np.ones(clients), [], **given)


def test_a_country_from_coordinates_is_within_the_defaults():
    check_instance(Config(), shaped(1_000_000, 5_000))


@pytest.mark.parametrize(
    ("instance", "limits", "variable"),
    [
        (shaped(10**6, 20_000), {}, "BIOPM_MAX_PAIRS"),
        (shaped(10**6, 5_000, "haul_distances"), {}, "BIOPM_MAX_CELLS"),
        (shaped(10, 10), {"max_cells": 99}, "BIOPM_MAX_CELLS"),
        (shaped(10, 10), {"max_cells": 9, "max_pairs": 99}, "BIOPM_MAX_PAIRS"),
        (shaped(10, 10, "client_distances", "haul_distances"), {"max_cells": 199}, "two matrices"),
    ],
)
def test_the_refusal_names_the_limit_that_applies(instance, limits, variable):
    with pytest.raises(TooLargeError, match=variable):
        check_instance(Limits(**limits), instance)


def test_workers_are_limited():
    with pytest.raises(InputError, match="BIOPM_MAX_WORKERS"):
        check_job(Limits(max_workers=2), shaped(3, 3), Settings(workers=3))
