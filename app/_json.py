import json
from typing import Any

from ..analysis._json import plain


def to_json(value: Any) -> str:
    return json.dumps(plain(value), allow_nan=False)
