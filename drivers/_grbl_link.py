"""The conversation with a GRBL controller, in which reports and alarms arrive between the replies."""

from __future__ import annotations

import contextlib
import re
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from ._errors import LinkError
from ._transport import open_transport

_REPORT_PERIOD_S = 0.2
_KEPT_REPORTS = 10_000
_LONGEST_LINE = 4096
_VECTOR = r"(-?[\d.]+),(-?[\d.]+),(-?[\d.]+)"


class Report(NamedTuple):
    time_s: float
    state: str
    # In the controller's own unit, from the work origin.
    position: tuple[float, ...]


class GrblLink:
    """A thread reads every line and asks for the position five times a second."""

    def __init__(self, resource: str, visa_library: str, timeout_s: float) -> None:
        self.timeout_s = timeout_s
        self.changed = threading.Condition()
        self.replies: deque[str] = deque()
        self.reports: deque[Report] = deque(maxlen=_KEPT_REPORTS)
        self.settings: dict[int, str] = {}
        self.alarm: int | None = None
        self.offset: tuple[float, ...] | None = None
        self.restarts = self.answers = 0
        self.heard_at = time.perf_counter()
        self.is_polling = False
        self.failure: str | None = None
        self._transport = open_transport(resource, visa_library, timeout_s)
        self.is_serial = self._transport.is_serial
        self._sending = threading.Lock()
        self._reader = threading.Thread(target=self._read, name="GRBL reader", daemon=True)
        self._reader.start()

    def send(self, data: bytes) -> None:
        try:
            with self._sending:
                self._transport.send(data)
        except OSError as error:
            self._fail(error)
        self._raise_failure()

    def wait_for(self, condition: Callable[[], object], timeout_s: float) -> bool:
        with self.changed:
            self.changed.wait_for(lambda: condition() or self.failure, timeout_s)
            if condition():
                return True
        self._raise_failure()
        return False

    def ask_status(self, timeout_s: float) -> bool:
        answers = self.answers
        self.send(b"?")
        return self.wait_for(lambda: self.answers > answers, timeout_s)

    def fresh_report(self) -> Report:
        """A machine position needs the work offset, which only every tenth to thirtieth report carries."""
        asked_at = time.perf_counter()
        for _ in range(40):
            if not self.ask_status(self.timeout_s):
                break
            if self.reports and self.reports[-1].time_s >= asked_at:
                return self.reports[-1]
        raise LinkError("The positioner does not report its position.")

    def reset(self) -> None:
        restarts = self.restarts
        self.send(b"\x18")
        if not self.wait_for(lambda: self.restarts > restarts, self.timeout_s):
            raise LinkError("The positioner did not answer a reset.")

    def close(self) -> None:
        self.failure = self.failure or "it was closed"
        self._reader.join()
        self._transport.close()

    def _fail(self, error: OSError) -> None:
        with self.changed:
            self.failure = self.failure or str(error.strerror or error)
            self.changed.notify_all()

    def _raise_failure(self) -> None:
        if self.failure:
            raise LinkError(f"The connection to the positioner failed: {self.failure}.")

    def _read(self) -> None:
        scratch, pending, asked_at = memoryview(bytearray(1024)), b"", 0.0
        while not self.failure:
            try:
                if self.is_polling and time.perf_counter() - asked_at >= _REPORT_PERIOD_S:
                    asked_at = time.perf_counter()
                    with contextlib.suppress(LinkError):
                        self.send(b"?")
                count = self._transport.receive(scratch, 0.05, exact=False)
            except OSError as error:
                self._fail(error)
                return
            now = time.perf_counter()
            *lines, pending = (pending[-_LONGEST_LINE:] + scratch[:count]).split(b"\n")
            with self.changed:
                for line in lines:
                    # Noise on a serial line is no reason to stop listening.
                    with contextlib.suppress(ValueError):
                        self._understand(line.decode("ascii", "replace").strip(), now)
                if lines:
                    self.changed.notify_all()

    def _understand(self, line: str, now: float) -> None:
        if line == "ok" or line.startswith("error:"):
            self.replies.append(line)
        elif line.startswith("ALARM:"):
            self.alarm = int(line[6:])
        elif line.startswith("Grbl"):
            self.restarts += 1
            self.offset = None
            self.replies.clear()
        elif setting := re.match(r"\$(\d+)=(\S*)", line):
            self.settings[int(setting[1])] = setting[2]
        elif status := re.match(rf"<([\w:]+)\|([MW])Pos:{_VECTOR}", line):
            self.answers, self.heard_at = self.answers + 1, now
            position = tuple(map(float, status.groups()[2:]))
            if offset := re.search(rf"\|WCO:{_VECTOR}", line):
                self.offset = tuple(map(float, offset.groups()))
            if status[2] == "M":
                if self.offset is None:
                    return
                position = tuple(a - b for a, b in zip(position, self.offset, strict=True))
            self.reports.append(Report(now, status[1], position))
