"""Running a measurement: set-ups, movement plans and the capture loop."""

from ._acquisition import Acquisition
from ._bench import AnalyserInfo, Measurement, measure, probe
from ._estimate import Estimate, estimate_run
from ._pairwise import Agreement, PairStep, Pairwise
from ._pipeline import Consumer
from ._plan import Plan
from ._position_list import read_position_list
from ._setup import Setup
from ._setup_file import load_setup, save_setup
from ._status import State, Status

__all__ = [
    "Acquisition",
    "Agreement",
    "AnalyserInfo",
    "Consumer",
    "Estimate",
    "Measurement",
    "PairStep",
    "Pairwise",
    "Plan",
    "Setup",
    "State",
    "Status",
    "estimate_run",
    "load_setup",
    "measure",
    "probe",
    "read_position_list",
    "save_setup",
]
