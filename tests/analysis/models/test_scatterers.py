import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import j0

from rhoscope.analysis import (
    Cluster,
    IncidentField,
    InputError,
    Patterns,
    coefficients,
    fading_correlation,
    pattern_correlation,
)
from rhoscope.analysis.formats import read_patterns
from rhoscope.analysis.models import DipoleArray, ScattererModel, kronecker_channel

TRIALS = 3000
QUICK = ScattererModel(path_count=31)


@pytest.fixture(scope="module")
def skewed(nec):
    folder = nec / "three-skewed"
    expected = json.loads((folder / "expected.json").read_text())
    rho = np.array(expected["rho_pattern"]["re"]) + 1j * np.array(expected["rho_pattern"]["im"])
    return read_patterns(sorted(folder.glob("port*.csv"))), rho, np.array(expected["total_efficiency"])


def isotropic(*x_wavelengths, polarisation=0):
    theta_deg, phi_deg = np.arange(0, 181, 5), np.arange(0, 360, 5)
    along_x = np.outer(np.sin(np.radians(theta_deg)), np.cos(np.radians(phi_deg)))
    field = np.zeros((1, len(x_wavelengths), *along_x.shape, 2), complex)
    field[0, ..., polarisation] = np.exp(2j * np.pi * np.multiply.outer(x_wavelengths, along_x))
    return Patterns(2.4e9, theta_deg, phi_deg, field, realised=True)


def test_a_uniform_field_gives_pattern_correlation_at_tx_and_its_conjugate_at_rx(skewed):
    patterns, rho, efficiency = skewed
    h = QUICK.channels(patterns, patterns, TRIALS)[:, 0]
    assert fading_correlation(h, end="tx") == pytest.approx(rho, abs=0.04)
    assert fading_correlation(h, end="rx") == pytest.approx(rho.conj(), abs=0.04)
    assert (abs(h) ** 2).mean(axis=0) == pytest.approx(np.outer(efficiency, efficiency), rel=0.08)


def test_kronecker_channels_have_the_correlation_asked_for(skewed):
    r_rx, r_tx = skewed[1].conj(), np.array([[1, 0.6j], [-0.6j, 2]])
    h = kronecker_channel(r_rx, r_tx, 20_000)
    assert fading_correlation(h, end="rx") == pytest.approx(r_rx, abs=0.02)
    assert fading_correlation(h, end="tx") == pytest.approx(coefficients(r_tx), abs=0.02)


@pytest.mark.parametrize(
    ("shape", "law"), [("uniform", lambda x: np.sinc(2 * x)), ("ring", lambda x: j0(2 * np.pi * x))]
)
def test_correlation_against_distance_follows_the_fields_law(shape, law):
    x = np.array([0, 0.15, 0.3, 0.6, 1.1])
    h = replace(QUICK, arrivals=shape).channels(isotropic(*x), 4, TRIALS)[:, 0]
    assert fading_correlation(h)[0] == pytest.approx(law(x), abs=0.03)


def test_clusters_and_xpr_agree_with_the_weighted_pattern_integral(skewed):
    clusters = (Cluster(60, 20, 15), Cluster(120, 200, 30, power=0.4))
    model = replace(QUICK, arrivals=clusters, xpr_db=-6)
    expected = pattern_correlation(skewed[0], field=IncidentField(clusters=clusters, xpr_db=-6))[0]
    assert abs(expected - skewed[1]).max() > 0.2
    h = model.channels(skewed[0], 4, TRIALS)[:, 0]
    assert fading_correlation(h) == pytest.approx(expected.conj(), abs=0.03)


def test_xpr_is_the_ratio_of_received_powers():
    model = replace(QUICK, xpr_db=9)
    vertical, horizontal = (model.channels(isotropic(0, polarisation=i), 4, TRIALS) for i in (0, 1))
    assert 10 * np.log10(vertical.var() / horizontal.var()) == pytest.approx(9, abs=0.25)


def test_the_direct_path_has_its_share_of_the_power_and_its_direction():
    model = replace(QUICK, k_factor=3, direct_arrival_deg=(90, 60))
    h = model.channels(isotropic(0, 0.5), isotropic(0), TRIALS)[:, 0, :, 0]
    assert abs(h.mean(axis=0)) ** 2 / h.var(axis=0) == pytest.approx(3, rel=0.08)
    assert (abs(h) ** 2).mean() == pytest.approx(1, rel=0.04)
    assert h[:, 1].mean() / h[:, 0].mean() == pytest.approx(1j, abs=0.05)


def test_correlation_across_frequency_is_that_of_exponential_delays():
    offsets_hz = np.array([0, 2e6, 5e6, 20e6])
    model = replace(QUICK, delay_spread_s=30e-9)
    h = model.channels(2, 2, TRIALS, frequency_hz=2.4e9 + offsets_hz)
    measured = (h * h[:, :1].conj()).mean(axis=(0, 2, 3))
    assert measured == pytest.approx(1 / (1 + 2j * np.pi * offsets_hz * 30e-9), abs=0.04)


def test_fading_is_rayleigh():
    power = abs(ScattererModel().channels(2, 2, TRIALS)) ** 2
    for level in (0.1, 1, 3):
        assert (power < level).mean() == pytest.approx(1 - np.exp(-level), abs=0.015)


def test_sampled_patterns_give_the_same_channel_as_their_model():
    array = DipoleArray([[0, 0, 0], [0.05, 0.02, 0.01]], axes=[[0, 0, 1], [1, 0, 1]])
    patterns = array.patterns([2.39e9, 2.41e9])
    exact, sampled = (QUICK.channels(end, end, 20, frequency_hz=2.395e9) for end in (array, patterns))
    assert sampled == pytest.approx(exact, abs=0.01)


def test_nothing_arrives_from_where_patterns_were_not_sampled():
    whole = isotropic(0)
    upper = replace(whole, theta_deg=whole.theta_deg[:19], field=whole.field[:, :, :19])
    quarter = replace(upper, phi_deg=whole.phi_deg[:37], field=upper.field[:, :, :, :37])
    assert QUICK.channels(upper, 4, TRIALS).var() == pytest.approx(0.5, rel=0.05)
    assert QUICK.channels(quarter, 4, TRIALS).var() == pytest.approx(0.25, rel=0.05)


def test_the_seed_fixes_the_channels():
    first, again, other = (QUICK.channels(2, 3, 5, seed=seed) for seed in (1, 1, 2))
    assert first.shape == (5, 1, 2, 3)
    assert np.array_equal(first, again)
    assert not np.isclose(first, other).any()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: ScattererModel(arrivals="sphere"), "arrivals must be"),
        (lambda: ScattererModel(departures=()), "departures must be"),
        (lambda: ScattererModel(k_factor=-1), "K-factor"),
        (lambda: QUICK.channels(2, 2, 10**9), "number of channels"),
        (lambda: QUICK.channels(2, 2, 1, frequency_hz=np.nan), "finite"),
        (lambda: QUICK.channels(Patterns(1e9, [90], [0, 180], np.ones((1, 1, 1, 2, 2))), 1, 1), "not cuts"),
    ],
)
def test_bad_arguments_are_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
