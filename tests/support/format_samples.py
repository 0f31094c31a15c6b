"""Networks, sweeps and fields with no symmetry, so that any transposition or shift shows."""

import numpy as np

from rhoscope.analysis import Layout, Sweep, pattern_correlation, s_parameter_correlation
from rhoscope.analysis.formats import RecordingWriter

DETAILS = {"model": "Prüfling 測定", "calibration": {"state": "calibrated", "name": "it's <b>"}}


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(scale=0.2, size=(*shape, 2)).view(complex)[..., 0]


def link_layout(points=5):
    return Layout(np.linspace(2.4e9, 2.5e9, points), (1, 3, 4, 7), (1, 3, 4), tx=(4, 1), rx=(7, 3))


def numbered_sweep(layout, number):
    return Sweep(
        noise(*layout.shape, seed=number).astype(np.complex64),
        start_s=number * 0.25,
        end_s=number * 0.25 + 0.1,
        position_m=None if number == 1 else (number * 0.01, -0.0, 2.0),
        moved_m=0.003,
        angle_deg=number * 1.5,
        step=number,
    )


def record(path, count=6, layout=None):
    layout = layout or link_layout()
    with RecordingWriter(path, layout, details=DETAILS) as writer:
        writer.extend(numbered_sweep(layout, number) for number in range(2))
        writer.add_event("pause", 0.4, "Kaffee ☕")
        writer.extend(numbered_sweep(layout, number) for number in range(2, count))
        writer.add_event("end", 9.0)
    return path


def assert_same_sweep(actual, expected):
    np.testing.assert_array_equal(actual.values, expected.values)
    for name in ("start_s", "end_s", "position_m", "moved_m", "angle_deg", "step"):
        assert getattr(actual, name) == getattr(expected, name), name


def assert_same_layout(actual, expected):
    for name in ("frequency_hz", "receivers", "sources", "tx", "rx", "point_time_s"):
        np.testing.assert_array_equal(getattr(actual, name), getattr(expected, name), err_msg=name)


def intact_steps(campaign):
    """The numbers of the sweeps that a campaign gives, each checked against what was recorded."""
    steps = []
    for sweep in campaign:
        assert_same_sweep(sweep, numbered_sweep(campaign.layout, sweep.step))
        steps.append(sweep.step)
    return steps


def values_of(campaign):
    return np.array([sweep.values for sweep in campaign])


def noted(result, words):
    return any(words in note for note in result.notes)


def s_ecc(network):
    return abs(s_parameter_correlation(network.s)) ** 2


def pattern_ecc(patterns):
    return abs(pattern_correlation(patterns)) ** 2


def dipole_field(theta_deg, phi_deg, moment=(1, 2j, 0.5), position_wavelengths=(0.1, -0.05, 0.15)):
    """Eθ and Eφ of a short dipole, shaped (..., 2), for angles in any range."""
    theta, phi = np.broadcast_arrays(np.radians(theta_deg), np.radians(phi_deg))
    radial = np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)
    along_theta = np.stack([np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), -np.sin(theta)], -1)
    along_phi = np.stack([-np.sin(phi), np.cos(phi), 0 * phi], -1)
    phase = np.exp(2j * np.pi * radial @ position_wavelengths)
    return np.stack([along_theta @ moment * phase, along_phi @ moment * phase], -1)


def directions(thetas=range(0, 181, 15), phis=range(0, 360, 15)):
    """Flat theta and phi, with theta running fastest."""
    return tuple(angles.ravel().astype(float) for angles in np.meshgrid(thetas, phis))


def rows_text(*columns, separator=" "):
    return "".join(separator.join(map(repr, row)) + "\n" for row in np.column_stack(columns).tolist())


def ffs_text(theta, phi, field, *, position=(0, 0, 0), z_axis=(0, 0, 1), x_axis=(1, 0, 0), radiated_w=-1):
    """At the frequency whose wavelength is 1 m."""
    vectors = rows_text(np.array([position, z_axis, x_axis], float))
    counts = f"{len(set(phi))} {len(set(theta))}"
    header = f"// CST\n3.0\nFarfield\n1\n{vectors}{radiated_w}\n-1\n0.5\n299792458\n{counts}\n"
    return header + rows_text(phi, theta, field.view(float))


def ffe_block(theta, phi, field, *, name="One", frequency_hz=1e9, gain="Directivity", extra=""):
    header = (
        f"#Configuration Name: {name}\n#Frequency: {frequency_hz}\n#Coordinate System: Spherical\n{extra}"
        f"#No. of Theta Samples: {len(set(theta))}\n#No. of Phi Samples: {len(set(phi))}\n"
        f'# "Theta" "Phi" "Re(Etheta)" "Im(Etheta)" "Re(Ephi)""Im(Ephi)""{gain}(Total)"\n'
    )
    return header + rows_text(theta, phi, field.view(float), 10 * np.log10((abs(field) ** 2).sum(-1) / 9))


def trx_text():
    phi, theta = np.meshgrid(np.arange(0, 180, 45), np.arange(-135, 136, 45), indexing="ij")
    field = np.ascontiguousarray(dipole_field(theta.ravel(), phi.ravel())[:, ::-1])
    limit = 0.75 * np.pi
    axes = f"Frequency\n5 2 1e9 2e9 LIN\nAzimuth\n7 4 0 {limit} LIN\nElevation\n7 7 {-limit} {limit} LIN\n"
    layers = "".join(f"Polar {which} {part} Part\n13\n" for which in "HV" for part in ("Real", "Imaginary"))
    return f"TRXV5\n3\n4\n0\n1\ninteger IsSpherical=1\n{axes}{layers}" + 2 * rows_text(field.view(float))


def saved(path, content):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
