"""Reading and writing files: recordings, Touchstone, patterns, channel arrays and IQ samples."""

from ._campaigns import AxisOrderError, export_campaign, open_campaign
from ._efficiency import read_efficiency
from ._far_fields import read_patterns
from ._inputs import Inputs, read_inputs
from ._iq import IQRecording, read_iq
from ._recording import RecordingWriter, open_recording, update_recording_details
from ._touchstone import read_touchstone, write_touchstone

__all__ = [
    "AxisOrderError",
    "IQRecording",
    "Inputs",
    "RecordingWriter",
    "export_campaign",
    "open_campaign",
    "open_recording",
    "read_efficiency",
    "read_inputs",
    "read_iq",
    "read_patterns",
    "read_touchstone",
    "update_recording_details",
    "write_touchstone",
]
