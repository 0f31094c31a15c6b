"""Correlation, capacity and their uncertainty: arrays in, arrays out."""

from ._campaign import ArrayCampaign, Campaign, Event, Layout, Sweep
from ._errors import InputError
from ._patterns import Patterns
from ._s_parameters import SParameters

__all__ = ["ArrayCampaign", "Campaign", "Event", "InputError", "Layout", "Patterns", "SParameters", "Sweep"]
