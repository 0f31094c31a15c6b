"""Instruments that answer on a loopback socket, and the physical bench behind them."""

from ._bench import Bench
from ._faults import FAULT_NAMES
from ._fixed_network import FixedNetwork
from ._quirks import MODEL_NAMES, list_quirks
from ._simulator import Simulator
from .scenes import SCENE_NAMES, load_scene

__all__ = [
    "FAULT_NAMES",
    "MODEL_NAMES",
    "SCENE_NAMES",
    "Bench",
    "FixedNetwork",
    "Simulator",
    "list_quirks",
    "load_scene",
]
