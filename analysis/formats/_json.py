from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, is_dataclass
from typing import Any

import numpy as np

from .._errors import InputError


def to_json(value: Any, *, indent: int | None = None) -> str:
    """Strict JSON that any language reads: arrays become lists, and undefined numbers null."""
    return json.dumps(_plain(value), indent=indent, allow_nan=False)


def parse_json_object(text: str | bytes) -> dict[str, Any]:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"It holds invalid JSON: {error}.") from None
    if not isinstance(content, dict):
        raise InputError("It holds JSON that is not an object with named entries.")
    return content


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if is_dataclass(value) and not isinstance(value, type):
        value = asdict(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)
