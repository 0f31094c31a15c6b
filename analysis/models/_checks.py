from .._errors import InputError


def require_range(name: str, value: float, low: float, high: float) -> None:
    """Refuse a value outside its limits, NaN included."""
    if not low <= value <= high:
        raise InputError(f"{name} must be between {low:g} and {high:g}, not {value:g}.")
