"""Network analysers and positioners, over VISA."""

from ._errors import InstrumentError

__all__ = ["InstrumentError"]
