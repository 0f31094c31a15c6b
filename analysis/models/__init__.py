"""Antenna and channel models."""

from .._kronecker import kronecker_channel
from ._antenna import AntennaModel
from ._dipoles import DipoleArray
from ._patches import PatchArray
from ._scatterers import ScattererModel
from ._study import SpacingResult, spacing_study

__all__ = [
    "AntennaModel",
    "DipoleArray",
    "PatchArray",
    "ScattererModel",
    "SpacingResult",
    "kronecker_channel",
    "spacing_study",
]
