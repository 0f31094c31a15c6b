import numpy as np
import pytest

from rhoscope.analysis import InputError, pattern_covariance, radiation_efficiency
from rhoscope.analysis.models import PatchArray

WAVELENGTH = 299_792_458 / 2.4e9


def efficiency(array):
    return radiation_efficiency(array.patterns(), array.s_parameters().s)[0, 0]


@pytest.mark.parametrize("frequency_hz", [2.33e9, 2.4e9, 2.45e9])
@pytest.mark.parametrize("loss_tangent", [0, 0.02, 0.2])
def test_accepted_power_is_radiated_or_dissipated(loss_tangent, frequency_hz):
    positions = np.array([[0, 0, 0], [0.36, 0, 0.1], [0.05, 0, -0.3]]) * WAVELENGTH
    array = PatchArray(positions, loss_tangent=loss_tangent, aspect_ratio=1.2)
    s = array.s_parameters(frequency_hz).s[0]
    radiated, lost = pattern_covariance(array.patterns(frequency_hz))[0], array.dissipation(frequency_hz)[0]
    assert radiated + lost == pytest.approx(np.eye(3) - s.conj().T @ s, abs=1e-5)
    assert np.linalg.eigvalsh(lost).min() > 0


def test_a_lone_patch_is_matched_and_radiates_a_vertical_wave_forwards_only():
    patch = PatchArray.uniform(1, 0)
    assert abs(patch.s_parameters().s[0, 0, 0]) < 1e-9
    patterns = patch.patterns()
    power = abs(patterns.field[0, 0]) ** 2
    theta, phi, polarisation = np.unravel_index(power.argmax(), power.shape)
    assert (patterns.theta_deg[theta], patterns.phi_deg[phi], polarisation) == (90, 90, 0)
    assert not power[1:-1, patterns.phi_deg > 180].any()
    assert 5.5 < 10 * np.log10(power.max() / efficiency(patch)) < 6.5


def test_efficiency_follows_the_design_formula_for_a_thin_patch():
    # Radiation Q of a square patch as a horizontal dipole on the substrate, with p for its finite size.
    permittivity, side = 4.2, np.pi / np.sqrt(4.2)
    c1 = 1 - 1 / permittivity + 0.4 / permittivity**2
    p = 1 - 0.016605 * side**2 - 0.0914153 / 5 * side**2
    radiation_q = 3 / 16 * permittivity / (p * c1) * WAVELENGTH / 1.6e-3
    for loss_tangent in (0.002, 0.02, 0.2):
        patch = PatchArray.uniform(1, 0, loss_tangent=loss_tangent, conductivity_s_per_m=np.inf)
        assert efficiency(patch) == pytest.approx(1 / (1 + radiation_q * loss_tangent), rel=0.03)


def test_far_apart_coupling_falls_as_a_space_wave_end_to_end_and_faster_side_by_side():
    def coupling(direction, distance):
        positions = np.outer([-0.5, 0.5], direction) * distance * WAVELENGTH
        return abs(PatchArray(positions).s_parameters().s[0, 0, 1])

    assert coupling([0, 0, 1], 5) / coupling([0, 0, 1], 10) == pytest.approx(2, rel=0.03)
    assert coupling([1, 0, 0], 5) / coupling([1, 0, 0], 10) == pytest.approx(4, rel=0.03)


def test_coupling_is_delayed_by_distance():
    near, far = (PatchArray([[0, 0, 0], [0, 0, z * WAVELENGTH]]).s_parameters().s[0, 0, 1] for z in (8, 8.25))
    assert np.angle(far / near) == pytest.approx(-np.pi / 2, abs=0.02)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: PatchArray.uniform(2, 0.25), "at least 0.26 wavelengths apart"),
        (lambda: PatchArray([[0, 0.01, 0]]), "plane y = 0"),
        (lambda: PatchArray.uniform(2, 0.5, loss_tangent=-0.1), "loss tangent"),
        (lambda: PatchArray.uniform(2, 0.5, thickness_m=1.6), "thickness"),
    ],
)
def test_what_the_model_cannot_solve_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
