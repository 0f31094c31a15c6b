"""The .rho recording, which docs/recording-format.md describes."""

from ._database import sidecar
from ._reader import open_recording
from ._writer import RecordingWriter, remove_sidecars, update_recording_details

__all__ = ["RecordingWriter", "open_recording", "remove_sidecars", "sidecar", "update_recording_details"]
