import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import click


def has_display() -> bool:
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))


@contextmanager
def needing_qt() -> Iterator[None]:
    """Qt would abort the process without a display, and needs system libraries that pip cannot bring."""
    if not (has_display() or os.environ.get("QT_QPA_PLATFORM")):
        raise click.ClickException(
            "There is no display for the window. `rhoscope analyze` and `report` need none."
        )
    try:
        yield
    except ImportError as error:
        hint = "On Debian or Ubuntu: sudo apt-get install libegl1 libgl1 libxkbcommon-x11-0 libxcb-cursor0"
        raise click.ClickException(f"Qt cannot start: {error}. {hint}") from error
