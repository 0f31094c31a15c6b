"""Reading and writing files: recordings, Touchstone, patterns, channel arrays and IQ samples."""

from ._recording import RecordingWriter, open_recording, update_recording_details
from ._touchstone import read_touchstone, write_touchstone

__all__ = [
    "RecordingWriter",
    "open_recording",
    "read_touchstone",
    "update_recording_details",
    "write_touchstone",
]
