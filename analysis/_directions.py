"""Directions as (theta, phi) in radians: theta from +z, phi from +x towards +y."""

import numpy as np


def unit_vectors(theta: np.ndarray, phi: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The radial, theta and phi unit vectors, each shaped (..., 3)."""
    sin_theta, cos_theta, sin_phi, cos_phi = np.sin(theta), np.cos(theta), np.sin(phi), np.cos(phi)
    return (
        np.stack([sin_theta * cos_phi, sin_theta * sin_phi, cos_theta], axis=-1),
        np.stack([cos_theta * cos_phi, cos_theta * sin_phi, -sin_theta], axis=-1),
        np.stack([-sin_phi, cos_phi, np.zeros_like(sin_phi)], axis=-1),
    )
