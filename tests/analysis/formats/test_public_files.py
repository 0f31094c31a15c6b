"""Real files from solvers and instruments, against values that were computed without Rhoscope."""

import json
import shutil

import numpy as np
import pytest
from format_samples import noted, pattern_ecc, s_ecc, values_of
from numpy.testing import assert_allclose

from rhoscope.analysis import (
    InputError,
    pattern_correlation,
    pattern_covariance,
    s_parameter_correlation,
    total_efficiency,
)
from rhoscope.analysis.formats import open_campaign, read_inputs, read_patterns

PAIRS = [0, 0, 1], [1, 2, 2]
REFUSED = {
    "test.ffd": "one cut",
    "mag_rETheta_1.csv": "no phase",
    "ang_rad_rETheta_1.csv": "no magnitude",
    "Messdaten.csv": "no phase",
    "sparamsCh1.csv": "no phase",
    "intel5300_example.mat": "--axes",
    "pyaedt_antenna_metadata.json": "only describes other files",
}


def nearest(frequency_hz, wanted_hz):
    return abs(frequency_hz - np.reshape(wanted_hz, (-1, 1))).argmin(axis=1)


def test_every_file_loads_or_is_refused_for_its_true_reason(public):
    paths = [path for path in public.rglob("*") if path.is_file() and path.name != "SOURCES.md"]
    assert len(paths) == 70
    for path in paths:
        if path.name in REFUSED:
            with pytest.raises(InputError, match=REFUSED[path.name]):
                read_inputs(path)
        else:
            inputs = read_inputs(path)
            assert inputs.s_parameters or inputs.patterns or inputs.iq


def test_the_two_hfss_reports_together_lack_a_polarisation(public):
    with pytest.raises(InputError, match="one complete polarisation"):
        read_patterns(list((public / "patterns").glob("*rETheta*")))


def test_cst_11port(public):
    inputs = read_inputs(public / "cst_11port")
    patterns, network = inputs.patterns, inputs.s_parameters
    assert (patterns.ports, patterns.notes) == ((2, 3, 10), ())
    rho = pattern_correlation(patterns)[0][PAIRS]
    assert_allclose(rho, [-0.541 + 0.257j, 0.045, 0.060 - 0.031j], atol=1e-3)
    assert_allclose(abs(rho) ** 2, [0.3587, 0.0021, 0.0045], atol=5e-4)
    assert_allclose(0.5 * total_efficiency(patterns)[0], [0.1666, 0.0557, 0.1665], atol=2e-4)

    s, kept = network.s[nearest(network.frequency_hz, 5e9)[0]], np.ix_([1, 2, 9], [1, 2, 9])
    rho = s_parameter_correlation(s)[kept][PAIRS]
    assert_allclose(rho, [-0.379 + 0.164j, 0.030, -0.005j], atol=1e-3)
    assert_allclose(abs(rho) ** 2, [0.1708, 0.0009, 0], atol=1e-4)
    accepted = (np.eye(11) - s.conj().T @ s)[kept]
    assert 0.5 * accepted[0, 0].real == pytest.approx(0.1942332, abs=1e-7)
    loss = accepted - pattern_covariance(patterns)[0]
    assert abs(loss[PAIRS]).max() <= 0.0145
    assert np.linalg.eigvalsh(loss).min() > 0


def test_hfss_patch_array(public, tmp_path):
    folder = public / "hfss_2x2_patch"
    inputs = read_inputs(folder)
    patterns = inputs.patterns
    assert (patterns.ports, patterns.frequency_hz[2]) == ((1, 2, 3, 4), 26e9)
    assert_allclose(pattern_ecc(patterns)[2, 1:, 1:][PAIRS], [0.0063, 0.0038, 0.0268], atol=5e-4)
    assert_allclose(s_ecc(inputs.s_parameters)[2, 1:, 1:][PAIRS], [0.0004, 0.0008, 0.0010], atol=1e-4)
    assert [note.split(":")[0] for note in patterns.notes if "contradicts" in note] == ["exportfield_0.ffd"]
    radiated_w = 0.01 * total_efficiency(patterns)[2]
    assert radiated_w[0] == pytest.approx(0.0276, abs=1e-4)
    stated = json.loads((folder / "pyaedt_antenna_metadata.json").read_text())["element_pattern"].values()
    ratio = radiated_w / [element["radiated_power"]["26000000000.0"] for element in stated]
    assert_allclose(ratio[1:], 1.045, atol=0.02)

    alone = read_patterns([shutil.copy(folder / f"exportfield_{n}.ffd", tmp_path) for n in (1, 2, 3)])
    assert_allclose(pattern_ecc(alone)[2][PAIRS], [0.540, 0.756, 0.532], atol=2e-3)
    assert noted(alone, "No file of element positions")


def test_measured_handset(public):
    inputs, wanted_hz = read_inputs(public / "measured_handset"), np.arange(700e6, 951e6, 50e6)
    patterns, network = inputs.patterns, inputs.s_parameters
    from_s = np.interp(wanted_hz, network.frequency_hz, s_ecc(network)[:, 0, 1])
    assert_allclose(from_s, [0.236, 0.291, 0.099, 0.017, 0.049, 0.057], atol=1e-3)
    # The reference weights each sample by sin θ, which on this coarse grid is not quite Rhoscope's rule.
    field, expected = (
        patterns.field[nearest(patterns.frequency_hz, wanted_hz)],
        [0.665, 0.755, 0.487, 0.113, 0.086, 0.282],
    )
    r = np.einsum("fmtpc,fntpc,t->fmn", field.conj(), field, np.sin(np.radians(patterns.theta_deg)))
    assert_allclose(abs(r[:, 0, 1] ** 2 / r[:, 0, 0] / r[:, 1, 1]), expected, atol=1e-3)
    assert_allclose(
        pattern_ecc(patterns)[nearest(patterns.frequency_hz, wanted_hz), 0, 1], expected, atol=0.02
    )


def test_one_field_in_three_cst_layouts(public):
    field = read_patterns(sorted((public / "patterns").glob("FF_*.txt"))).field[0]
    assert_allclose(field[1:], field[:2], atol=0.02)  # of 11.75 V, printed to four digits


def test_feko_dipoles(public):
    patterns = read_patterns(sorted((public / "patterns").glob("Dip*.ffe")))
    assert pattern_ecc(patterns)[0, 0, 1] == pytest.approx(0.497, abs=1e-3)
    directivity = (abs(patterns.field[0, 0]) ** 2).sum(-1).max() / pattern_covariance(patterns)[0, 0, 0].real
    assert 10 * np.log10(directivity) == pytest.approx(2.17, abs=0.01)


def test_nec_over_ground_keeps_its_half_sphere(public):
    patterns = read_patterns(public / "patterns" / "diphalf.nout")
    assert (patterns.theta_deg[-1], patterns.realised) == (90, False)
    theta = np.radians(patterns.theta_deg)
    rings = (abs(patterns.field[0, 0]) ** 2).sum(-1).mean(-1) * 2 * np.pi * np.sin(theta)
    assert np.trapezoid(rings, theta) / (2 * 376.73) == pytest.approx(10.48e-3, abs=1e-5)


def test_waveguide_with_six_frequencies(public):
    patterns = read_patterns(public / "patterns" / "CircWG_origin.ffs")
    assert (len(patterns.frequency_hz), patterns.realised, patterns.notes) == (6, True, ())


def test_turntable_folder(public):
    campaign = read_inputs(public / "campaigns" / "turntable_yagi").campaign
    assert [sweep.angle_deg for sweep in campaign] == sorted([*range(0, 360, 20), 90, 270])
    assert abs(values_of(campaign)[0, 0]) == pytest.approx(
        np.array([[0.452422, 0.046449], [0.047836, 0.349569]])
    )


def test_pna_csv_in_subfolders(public):
    campaign = read_inputs(public / "campaigns" / "pna_csv_arc").campaign
    assert [sweep.angle_deg for sweep in campaign] == list(range(0, 34, 3))
    assert (campaign.layout.receivers, campaign.layout.tx) == ((3, 4), ())
    assert values_of(campaign)[0, 0, 1, 0] == pytest.approx(
        10 ** (-55.998013 / 20) * np.exp(-1j * np.radians(23.405846))
    )


def test_intel_cell_array(public):
    from scipy.io import loadmat

    path = public / "channels" / "intel5300_example.mat"
    values = values_of(open_campaign(path, axes="sweep,tx,rx,frequency"))
    assert values.shape == (26, 30, 3, 2)
    assert_allclose(values[7], loadmat(path)["csi_scaled"][7, 0].T)
    assert values_of(open_campaign(path, axes="tx,rx,frequency", variable="csi.csi")).shape == values.shape


def test_sigmf_logo_is_real(public):
    iq = read_inputs(public / "channels" / "sigmf_logo.sigmf-meta").iq
    assert (iq.channel_count, iq.sample_count, iq.frequency_hz) == (2, 288_000, None)
    assert noted(iq, "not IQ")
