class InstrumentError(Exception):
    """An instrument could not do what was asked. The message names the cause and what to check."""
