"""Network analysers and positioners, over VISA."""

from ._analyser import Analyser
from ._errors import InstrumentError, StoppedError
from ._grbl import open_positioner
from ._open import DRIVERS, find_resources, open_analyser
from ._positioner import Positioner
from ._settings import Calibration, Configuration, Reading, SweepSettings

__all__ = [
    "DRIVERS",
    "Analyser",
    "Calibration",
    "Configuration",
    "InstrumentError",
    "Positioner",
    "Reading",
    "StoppedError",
    "SweepSettings",
    "find_resources",
    "open_analyser",
    "open_positioner",
]
