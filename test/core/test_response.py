import math

import numpy as np
import pytest

from alight.core.response import Response


@pytest.mark.parametrize("dt", [0.01, 0.04])
def test_a_step_acts_after_the_delay_and_then_with_the_lag(dt):
    response, outputs = Response(0.0), {}
    response.command(1.0)
    for n in range(1, round(2.0 / dt)):
        response.advance(n * dt, 0.2, 0.4)
        outputs[round(n * dt, 2)] = response.output

    assert (outputs[0.2], outputs[0.6]) == pytest.approx((0.0, 1.0 - 1.0 / math.e), abs=1e-6)
    assert response.pending == pytest.approx(0.6, abs=0.01)


def test_what_has_acted_and_what_is_pending_add_up_to_what_was_commanded():
    response, acted, commands = Response(0.0), 0.0, np.random.default_rng(0).normal(size=200)
    for n, command in enumerate(commands, 1):
        response.command(command)
        before = response.output
        response.advance(0.01 * n, 0.13, 0.2)
        acted += 0.01 * (before + response.output) / 2.0

    assert acted + response.pending == pytest.approx(0.01 * commands.sum(), abs=1e-3)
