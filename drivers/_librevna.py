"""LibreVNA, through the SCPI server of LibreVNA-GUI: text only, with no channels and no error queue."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from ._dialect import Dialect, Term
from ._errors import InstrumentError, InvalidDataError
from ._link import parse_numbers
from ._session import split_list
from ._settings import Calibration, SweepSettings

_ERROR_BITS = 32 | 16


class LibreVna(Dialect):
    name = "librevna"
    identity_pattern = r"^LibreVNA"
    headers: ClassVar = {
        "type": "VNA:SWEEPTYPE",
        "start": "VNA:FREQ:START",
        "stop": "VNA:FREQ:STOP",
        "points": "VNA:ACQ:POINTS",
        "ifbw": "VNA:ACQ:IFBW",
        "power": "VNA:STIM:LVL",
        "averages": "VNA:ACQ:AVG",
        "correction": "VNA:CAL:ACTIVE",
    }
    abort_command = "VNA:ACQ:STOP"
    trigger_command = "VNA:ACQ:SINGLE TRUE"
    cw_span_hz = 0.0
    can_poll = True

    def port_count(self) -> int:
        *_, serial, version = ["", *split_list(self.identity)]
        if (match := re.search(r"(\d+)\.(\d+)", version)) and (int(match[1]), int(match[2])) < (1, 6):
            raise InstrumentError(f"LibreVNA-GUI {version} is too old. Install version 1.6.0 or later.")
        if serial == "Not connected":
            raise InstrumentError("LibreVNA-GUI has no device. Plug it in and connect to it in that program.")
        return 2

    def active_channel(self) -> int:
        return 1

    def errors(self) -> list[str]:
        return ["a command failed"] if self.integer("*ESR?") & _ERROR_BITS else []

    def clear_errors(self) -> None:
        self.errors()

    def is_source_off(self) -> bool:
        return False

    def calibration(self) -> Calibration:
        name = self.text("VNA:CAL:ACTIVE?")
        return Calibration("uncalibrated") if name.upper() == "NONE" else Calibration("calibrated", name)

    def prepare(self, terms: Sequence[Term], cal_set: str | None) -> None:
        if cal_set:
            raise InstrumentError("A LibreVNA has no calibration sets. Load the file in LibreVNA-GUI.")
        for header, value in (("DEV:MODE", "VNA"), ("VNA:SWEEP", "FREQUENCY")):
            if self.text(f"{header}?").upper() != value:
                self.change(header, value)
        self.keep_correction()
        self.remember("VNA:ACQ:SINGLE")
        self._names = [f"Rhoscope{receiver}{source}" for receiver, source in terms]
        # A killed run may have left these. The list of traces cannot tell, as an empty one gets no reply.
        self.check("to enter VNA mode")
        self.write(*(f"VNA:TRAC:DEL {name}" for name in self._names))
        self.clear_errors()
        for name, (receiver, source) in zip(self._names, terms, strict=True):
            self.on_restore(f"VNA:TRAC:DEL {name}")
            self.write(f"VNA:TRAC:NEW {name}", f"VNA:TRAC:PARAM {name} S{receiver}{source}")

    def keep_correction(self) -> None:
        before = self.calibration()

        def activate_again() -> None:
            if before.is_applied and not self.calibration().is_applied:
                # VNA:CALibration:ACTivate in LibreVNA's programming guide.
                self.write(f"VNA:CAL:ACT {before.name}")

        self.on_restore(activate_again)

    def set_range(self, start_hz: float | None, stop_hz: float | None) -> None:
        super().set_range(start_hz, stop_hz)
        if start_hz and start_hz == stop_hz:
            self.write("VNA:FREQ:ZERO")

    def arm(self, settings: SweepSettings) -> None:
        self._axis = None if settings.kind == "cw" else self.read_axis(settings)

    def read_axis(self, settings: SweepSettings) -> np.ndarray:
        # The frequencies beside the data have too few digits, so they only serve as a check.
        spacing = np.geomspace if settings.kind == "log" else np.linspace
        return spacing(settings.start_hz or 1, settings.stop_hz or 1, settings.points or 1)

    def start_and_ask(self, guards: Sequence[str]) -> None:
        self.write(self.trigger_command)
        self.link.request("*OPC?")

    def read_answers(self, guards: Sequence[str], timeout_s: float) -> list[str]:
        self.link.read_text(timeout_s)
        return self.ask(guards)

    def ask(self, guards: Sequence[str]) -> list[str]:
        return [*(self.link.query(query) for query in guards), "; ".join(self.errors()) or "0"]

    def is_done(self) -> bool:
        return self.is_on("VNA:ACQ:FIN?")

    def fetch(self, points: int) -> np.ndarray:
        return np.stack([self._read_trace(name, points) for name in self._names])

    def _read_trace(self, name: str, points: int) -> np.ndarray:
        reply = self.link.query(f"VNA:TRAC:DATA? {name}")
        numbers = parse_numbers(reply.replace("[", "").replace("]", ""))
        # A reply that was cut within its last number would still have the right count.
        if len(numbers) != 3 * points or not reply.endswith("]"):
            raise InstrumentError(
                f"A trace arrived incomplete, or not with the {points} points that were due."
            )
        rows = numbers.reshape(points, 3)
        if self._axis is not None and not np.allclose(rows[:, 0], self._axis, rtol=2e-5, atol=1):
            raise InvalidDataError("A trace arrived with other frequencies than were set.")
        return rows[:, 1:].ravel()
