"""Antennas, multipath and movement for a simulated analyser to measure."""

from ._loading import SCENE_NAMES, load_scene

__all__ = ["SCENE_NAMES", "load_scene"]
