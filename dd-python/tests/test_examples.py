"""The examples run, and show what they claim."""

import runpy
from pathlib import Path

import numpy as np
import pytest

EXAMPLES = Path(__file__).parent.parent / "examples"


def test_the_beam_sinks_as_in_beam_theory():
    names = runpy.run_path(str(EXAMPLES / "elasticity.py"))
    assert -names["u"].min() == pytest.approx(1.5 * 7850 * 9.81 / (210e9 * 0.1**2), rel=0.05)
    assert not names["report"].fallbacks


def test_the_time_steps_reach_nearly_a_steady_state():
    names = runpy.run_path(str(EXAMPLES / "time_steps.py"))
    flux = names["matrix"](1) @ names["u"] - names["STEPS"] * names["u"]
    assert np.allclose(flux, 1, atol=0.2)


def test_the_optimized_condition_beats_dirichlets(capsys):
    runpy.run_path(str(EXAMPLES / "own_condition.py"))
    dirichlet, optimized, refused = capsys.readouterr().out.splitlines()
    radii = [float(line.split()[5].rstrip(",")) for line in (dirichlet, optimized)]
    assert radii[1] < 0.7 * radii[0] and "subdomain" in refused
