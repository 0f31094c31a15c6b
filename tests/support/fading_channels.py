"""Channels with a known truth, made without the product's own models."""

import numpy as np
import scipy.linalg

from rhoscope.analysis import ArrayCampaign, Layout

FREQUENCY_HZ = 2.4e9
WAVELENGTH_M = 299_792_458 / FREQUENCY_HZ


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def pair_matrix(rho):
    return np.array([[1, rho], [np.conj(rho), 1]])


def passive(rng, ports, gain=0.8):
    """Neither symmetric nor reciprocal."""
    s = gaussian(rng, ports, ports)
    return gain * s / np.linalg.norm(s, 2)


def uniform_field(rng, wavelengths, step, *shape):
    """Independent Gaussian processes along a track, with the sinc correlation of a 3D-uniform field."""
    count = round(wavelengths / step)
    size = 1 << (4 * count).bit_length()
    inside = abs(np.fft.fftfreq(size, step)) <= 1
    spectrum = np.zeros((size, *shape), complex)
    spectrum[inside] = gaussian(rng, inside.sum(), *shape)
    return np.fft.ifft(spectrum, axis=0)[:count] * size / np.sqrt(inside.sum())


def track(rng, wavelengths, *, step=0.05, rho_rx=0.0, rho_tx=0.0):
    """A 2×2 link shaped (sweep, rx, tx)."""
    white = uniform_field(rng, wavelengths, step, 2, 2)
    return scipy.linalg.sqrtm(pair_matrix(rho_rx)) @ white @ scipy.linalg.sqrtm(pair_matrix(rho_tx))


def wideband_track(rng, wavelengths, frequency_hz, *, step=0.1, spread_s=20e-9):
    """The same with an exponential delay profile, shaped (sweep, frequency, rx, tx)."""
    delay_s = np.arange(0.5, 64) * spread_s / 8
    amplitude = np.exp(-delay_s / spread_s / 2)
    taps = uniform_field(rng, wavelengths, step, len(delay_s), 2, 2)
    response = amplitude / np.linalg.norm(amplitude) * np.exp(-2j * np.pi * np.outer(frequency_hz, delay_s))
    return np.einsum("fd,ndrt->nfrt", response, taps, optimize=True)


def campaign(h, *, step=None, frequency_hz=FREQUENCY_HZ, **more):
    h = h[:, None] if h.ndim == 3 else h
    position_m = None if step is None else np.arange(len(h)) * step * WAVELENGTH_M
    return ArrayCampaign(h, np.atleast_1d(frequency_hz), position_m=position_m, **more)


def full_matrix_campaign(h, s_rx, s_tx=None, **more):
    """Tx on ports 1 and 2, Rx on 3 and 4."""
    s = np.zeros((len(h), 1, 4, 4), complex)
    s[:, 0, 2:, :2], s[:, 0, :2, 2:], s[:, 0, 2:, 2:] = 0.01 * h, 0.01 * h.swapaxes(1, 2), s_rx
    s[:, 0, :2, :2] = 0 if s_tx is None else s_tx
    ports = (1, 2, 3, 4)
    return ArrayCampaign(s, Layout([FREQUENCY_HZ], ports, ports, tx=(1, 2), rx=(3, 4)), **more)


def lossless_with(rho):
    """An S matrix whose I − SᴴS has this correlation."""
    return scipy.linalg.sqrtm(np.eye(2) - 0.5 * pair_matrix(rho))


def codes(analysis):
    return {finding.code for finding in analysis.findings}
