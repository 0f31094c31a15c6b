import csv
import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from rhoscope.analysis import (
    InputError,
    closed_form_capacity,
    monte_carlo_capacity,
    pattern_correlation,
    pattern_covariance,
    radiation_efficiency,
    s_parameter_correlation,
)
from rhoscope.analysis.formats import read_patterns, read_touchstone
from rhoscope.analysis.models import DipoleArray

WAVELENGTH = 299_792_458 / 2.4e9
SKEWED_POSITIONS = np.array([[0, 0, 0], [0.17, 0.08, 0.1], [-0.05, 0.35, -0.08]]) * WAVELENGTH
SKEWED_AXES = np.array([[0, 0, 1], [0.3, 0, 1], [1, 0.2, 0.4]])


def accepted(array, frequency_hz=None):
    s = array.s_parameters(frequency_hz).s[0]
    return np.eye(len(s)) - s.conj().T @ s


def impedance(array):
    s, identity = array.s_parameters().s[0], np.eye(array.port_count)
    return 50 * (identity + s) @ np.linalg.inv(identity - s)


def test_correlation_and_capacity_match_nec_at_every_spacing(nec):
    @functools.cache
    def solve(count, spacing):
        array = DipoleArray.uniform(count, spacing)
        return {
            "rho_s": abs(s_parameter_correlation(array.s_parameters().s[0])),
            "rho_pattern": abs(pattern_correlation(array.patterns())[0]),
            "capacity_closed_form": closed_form_capacity(accepted(array)),
            "capacity_monte_carlo": monte_carlo_capacity(accepted(array)),
        }

    rows = list(csv.DictReader((nec / "spacing.csv").read_text().splitlines()))
    assert len(rows) == 50
    for row in rows:
        spacing = float(row["spacing_wavelengths"])
        ours = solve(int(row["elements"]), spacing)
        for key in ("rho_s", "rho_pattern"):
            assert ours[key][int(row["m"]) - 1, int(row["n"]) - 1] == pytest.approx(float(row[key]), abs=0.04)
        for key in ("capacity_closed_form", "capacity_monte_carlo") if spacing >= 0.2 else ():
            assert ours[key] == pytest.approx(float(row[key]), abs=0.5)


def test_complex_s_and_patterns_match_nec(nec):
    array, folder = DipoleArray.uniform(2, 0.15), nec / "two-dipoles"
    assert abs(array.s_parameters().s - read_touchstone(folder / "array.s2p").s).max() < 0.05
    theirs = read_patterns(sorted(folder.glob("port*.csv")))
    ours = array.patterns(step_deg=5).field[:, :, :, np.round(theirs.phi_deg / 5).astype(int)]
    assert abs(ours - theirs.field).max() < 0.05 * abs(theirs.field).max()


def test_a_short_dipole_has_the_textbook_resistance_loss_and_directivity():
    options = {"length_wavelengths": 0.05, "radius_wavelengths": 1e-6}
    lossless = DipoleArray.uniform(1, 0, **options)
    copper = DipoleArray.uniform(1, 0, conductivity_s_per_m=5.7e7, **options)
    # The feed's own capacitance takes a few per cent of the current.
    assert impedance(lossless)[0, 0].real == pytest.approx(20 * np.pi**2 * 0.05**2, rel=0.06)
    surface_ohm = np.sqrt(np.pi * 2.4e9 * 4e-7 * np.pi / 5.7e7)
    loss_ohm = (impedance(copper) - impedance(lossless))[0, 0].real
    assert loss_ohm == pytest.approx(surface_ohm / (2 * np.pi * 1e-6) * 0.05 / 3, rel=0.06)
    peak = (abs(lossless.patterns().field) ** 2).sum(-1).max()
    assert peak / accepted(lossless)[0, 0].real == pytest.approx(1.5, abs=0.01)


@pytest.mark.parametrize("frequency_hz", [1e9, 2.4e9, 7e9])
@pytest.mark.parametrize("conductivity", [np.inf, 5.7e7, 1e4])
def test_accepted_power_is_radiated_or_dissipated(conductivity, frequency_hz):
    array = DipoleArray(SKEWED_POSITIONS, axes=SKEWED_AXES, conductivity_s_per_m=conductivity)
    radiated, lost = pattern_covariance(array.patterns(frequency_hz))[0], array.dissipation(frequency_hz)[0]
    assert radiated + lost == pytest.approx(accepted(array, frequency_hz), abs=1e-6)
    assert (np.linalg.eigvalsh(lost).min() > 1e-6) == np.isfinite(conductivity)


@settings(max_examples=15)
@given(st.lists(st.floats(-3, 3), min_size=6, max_size=6))
def test_turning_moving_and_renumbering_an_array_leaves_s_alone(numbers):
    turn, order = Rotation.from_rotvec(numbers[:3]), [2, 0, 1]
    positions = turn.apply(SKEWED_POSITIONS) + np.array(numbers[3:]) / 10
    moved = DipoleArray(positions[order], axes=turn.apply(SKEWED_AXES)[order])
    original = DipoleArray(SKEWED_POSITIONS, axes=SKEWED_AXES).s_parameters().s[0]
    assert moved.s_parameters().s[0] == pytest.approx(original[np.ix_(order, order)], abs=1e-6)


def test_collinear_dipoles_balance_and_crossed_ones_do_not_couple():
    collinear = DipoleArray(np.array([[0, 0, 0], [0, 0, 0.5]]) * WAVELENGTH)
    assert pattern_covariance(collinear.patterns())[0] == pytest.approx(accepted(collinear), abs=1e-6)
    crossed = DipoleArray(np.array([[0, 0, 0], [0.02, 0, 0]]) * WAVELENGTH, axes=[[0, 0, 1], [0, 1, 0]])
    assert abs(crossed.s_parameters().s[0, 0, 1]) < 1e-9


def test_the_pattern_leads_in_phase_towards_the_element():
    centred = DipoleArray([0, 0, 0]).patterns(step_deg=45).field[0, 0, 2, 0, 0]
    shifted = DipoleArray([WAVELENGTH / 4, 0, 0]).patterns(step_deg=45).field[0, 0, 2, 0, 0]
    assert shifted == pytest.approx(1j * centred)


def test_the_default_grid_is_fine_enough_for_a_wide_array():
    array = DipoleArray.uniform(2, 20)
    efficiency = radiation_efficiency(array.patterns(), array.s_parameters().s)
    assert efficiency == pytest.approx(1, abs=1e-6)
    assert pattern_covariance(array.patterns())[0] == pytest.approx(accepted(array), abs=1e-6)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: DipoleArray.uniform(2, 0.001), "Dipoles 1 and 2 come within"),
        (lambda: DipoleArray([[0, 0, 0], [0.01, 0, 0]], axes=[[0, 0, 1], [1, 0, 0]]), "come within"),
        (lambda: DipoleArray.uniform(17, 0.5), "number of elements"),
        (lambda: DipoleArray.uniform(16, 5), "must fit in 30 wavelengths"),
        (lambda: DipoleArray.uniform(2, np.nan), "spacing"),
        (lambda: DipoleArray([[0, 0]]), "three finite numbers"),
        (lambda: DipoleArray.uniform(2, 0.5, axes=[0, 0, 0]), "non-zero axis"),
        (lambda: DipoleArray.uniform(2, 0.5, radius_wavelengths=0.1), "radius"),
        (lambda: DipoleArray.uniform(2, 0.5).s_parameters([0, 1e9]), "above 0"),
        (lambda: DipoleArray.uniform(2, 0.5).patterns(1e11), "up to 27.8 GHz"),
    ],
)
def test_what_the_model_cannot_solve_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
