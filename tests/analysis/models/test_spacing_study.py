"""The results of figures 9 to 13 of Honma's "Antenna Correlation and its Effect in MIMO Systems"."""

import numpy as np
import pytest

from rhoscope.analysis import InputError
from rhoscope.analysis.models import spacing_study

COPPER = 5.7e7
TRIALS = 2500


def magnitudes(result):
    return (result.correlation[kind].magnitude for kind in ("fading_rx", "pattern", "s_parameter"))


def sampling_error(result):
    """Four standard deviations of a fading |ρ| near zero, as about a hundred values are compared."""
    return 4 / np.sqrt(2 * result.correlation["fading_rx"].independent_samples)


def codes(result):
    return [finding.code for finding in result.findings]


@pytest.mark.parametrize("count", [2, 4])
def test_all_three_kinds_agree_for_copper_dipoles(count):
    for result in spacing_study("dipole", count, [0.3, 0.5, 1.0], conductivity_s_per_m=COPPER, trials=TRIALS):
        fading, pattern, s_parameter = magnitudes(result)
        assert fading == pytest.approx(pattern, abs=sampling_error(result))
        assert s_parameter == pytest.approx(pattern, abs=0.02)
        assert "lossy_antenna" not in codes(result)


@pytest.mark.parametrize("spacing", [0.1, 0.2])
def test_copper_makes_s_read_slightly_low_between_close_neighbours(spacing):
    (copper,) = spacing_study("dipole", 4, [spacing], conductivity_s_per_m=COPPER, trials=TRIALS)
    fading, pattern, s_parameter = magnitudes(copper)
    assert fading == pytest.approx(pattern, abs=sampling_error(copper))
    shortfall = np.diagonal(pattern - s_parameter, 1)
    assert ((shortfall > 0.01) & (shortfall < 0.1)).all()
    _, pattern, s_parameter = magnitudes(spacing_study("dipole", 4, [spacing], trials=10)[0])
    assert s_parameter == pytest.approx(pattern, abs=1e-6)


@pytest.mark.parametrize("count", [2, 4])
def test_for_patches_fading_follows_the_patterns_and_s_is_far_too_low(count):
    for result in spacing_study("patch", count, [0.3, 0.4, 0.5], trials=TRIALS):
        fading, pattern, s_parameter = magnitudes(result)
        assert fading == pytest.approx(pattern, abs=sampling_error(result))
        assert s_parameter[0, 1] < pattern[0, 1] - 0.2
        assert codes(result) == ["lossy_antenna", "closed_form_invalid"]
        assert "too high, because it counts heat" in result.findings[1].message
        assert result.capacity["scatterer_model"] == pytest.approx(result.capacity["monte_carlo"], abs=0.25)


def test_patch_efficiency_is_near_the_tutorials():
    def efficiency(count, spacings, **options):
        results = spacing_study("patch", count, spacings, trials=10, **options)
        return np.array([result.radiation_efficiency for result in results])

    pair = efficiency(2, [0.3, 0.5, 1.0])[:, 0]
    assert pair == pytest.approx([0.33, 0.39, 0.39], abs=0.04)
    assert pair[0] < pair[1] - 0.02
    four = efficiency(4, [0.3, 0.5, 1.0])
    assert 0.27 < four.min() < four.max() < 0.40
    assert efficiency(2, [1.0], loss_tangent=0.2) == pytest.approx(0.06, abs=0.01)


@pytest.mark.parametrize("count", [2, 4])
def test_the_closed_form_matches_with_j_and_is_high_without(count):
    for result in spacing_study("dipole", count, [0.3, 0.5, 1.0]):
        for actual in (result.capacity["monte_carlo"], result.capacity["scatterer_model"]):
            assert result.capacity["closed_form"] == pytest.approx(actual, abs=0.3)
            assert result.capacity["closed_form_without_j"] > actual + 1
        assert not result.findings


def test_the_closed_form_fails_for_four_dipoles_a_tenth_of_a_wavelength_apart():
    (result,) = spacing_study("dipole", 4, [0.1])
    assert result.capacity["closed_form"] == pytest.approx(18.85, abs=0.2)
    assert result.capacity["monte_carlo"] == pytest.approx(23.14, abs=0.2)
    assert codes(result) == ["closed_form_invalid"]


def test_the_largest_and_closest_array_says_that_the_closed_form_fails():
    (result,) = spacing_study("dipole", 16, [0.05], trials=10)
    assert np.isfinite(result.capacity["monte_carlo"])
    assert codes(result) == ["closed_form_invalid"]


def test_progress_runs_to_its_total_and_can_cancel():
    calls = []
    spacing_study("patch", 2, [0.5, 0.4], trials=600, progress=lambda *call: calls.append(call))
    assert calls == [(0, 1200), (500, 1200), (600, 1200), (1100, 1200), (1200, 1200)]

    def cancel(done, total):
        if done:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        spacing_study(trials=100_000, progress=cancel)


def test_a_spacings_result_depends_on_the_seed_and_not_on_the_other_spacings():
    def fading(spacings, seed):
        return (
            spacing_study("dipole", 2, spacings, trials=20, seed=seed)[-1].correlation["fading_rx"].rho[0, 1]
        )

    assert fading([0.2], 1) == fading([0.5, 0.2], 1) != fading([0.2], 2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"element": "horn"}, "dipole"),
        ({"count": 1}, "between 2 and 16"),
        ({"spacings_wavelengths": []}, "number of spacings"),
        ({"element": "patch", "spacings_wavelengths": [0.5, 0.1]}, "overlap"),
        ({"loss_tangent": 0.02}, "no substrate"),
        ({"trials": 10**9}, "trials"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(arguments, cause):
    with pytest.raises(InputError, match=cause):
        spacing_study(**arguments, progress=lambda *call: pytest.fail("the study began"))
