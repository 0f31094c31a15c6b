"""Keysight E5071C. Its channels cannot be copied, so the user's is borrowed, with its calibration."""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from ._dialect import Dialect, Term
from ._errors import InstrumentError, LinkError
from ._settings import SweepSettings


class Ena(Dialect):
    name = "ena"
    identity_pattern = r"(keysight|agilent).*,\s*E50[67]\d"
    headers: ClassVar = {setting: header for setting, header in Dialect.headers.items() if setting != "cw"}

    def port_count(self) -> int:
        return self.integer("SERV:PORT:COUN?")

    def active_channel(self) -> int:
        return self.integer("SERV:CHAN:ACT?")

    def prepare(self, terms: Sequence[Term], cal_set: str | None) -> None:
        if cal_set:
            raise InstrumentError(
                "This analyser has no named calibration sets. Recall the calibration on the analyser itself."
            )
        self.channel, self._terms = self.active_channel(), list(terms)
        self.keep_correction()
        self.change("TRIG:SOUR", "BUS")
        self.change("TRIG:AVER", "ON")
        self.exclude_other_channels()
        self.change(f"INIT{self.channel}:CONT", "ON")
        self._define_traces(self.traces_for(terms))

    def exclude_other_channels(self) -> None:
        for channel in range(1, self.integer("SERV:CHAN:COUN?") + 1):
            if channel != self.channel and self.optional(f"INIT{channel}:CONT?") in ("1", "+1", "ON"):
                self.change(f"INIT{channel}:CONT", "OFF")

    def traces_for(self, terms: Sequence[Term]) -> list[Term]:
        return list(terms)

    def remember_trace(self, trace: int) -> None:
        self.remember(f"CALC{self.channel}:PAR{trace}:DEF")

    def _define_traces(self, terms: Sequence[Term]) -> None:
        calc, self._traces = f"CALC{self.channel}:PAR", len(terms)
        if len(terms) > (most := self.integer("SERV:CHAN:TRAC:COUN?")):
            raise InstrumentError(
                f"This needs {len(terms)} traces, but the analyser allows {most} in a channel. Raise that "
                "limit in its channel and trace set-up, or measure fewer ports."
            )
        if selected := self.optional(f"SERV:CHAN{self.channel}:TRAC:ACT?"):
            self.on_restore(f"{calc}{round(float(selected))}:SEL")
        if len(terms) > self.integer(f"{calc}:COUN?"):
            self.change(f"{calc}:COUN", len(terms))
        for trace, (receiver, source) in enumerate(terms, 1):
            self.remember_trace(trace)
            self.write(f"{calc}{trace}:DEF S{receiver}{source}")

    def guard_queries(self, settings: SweepSettings) -> dict[str, str]:
        # These traces are on the screen, where anyone can give them another parameter.
        traces = {f"trace {t}": f"CALC{self.channel}:PAR{t}:DEF?" for t in range(1, self._traces + 1)}
        return super().guard_queries(settings) | traces

    def arm(self, settings: SweepSettings) -> None:
        clear = f"SENS{self.channel}:AVER:CLE;:" if settings.averages != 1 else ""
        self.trigger_command = f"{clear}TRIG:SING"
        self.change("FORM:BORD", "SWAP")
        self.change("FORM:DATA", "REAL")
        # Some versions have no binary transfer on a socket. They go on sending text, which is understood too.
        self.errors()
        self.write(self.abort_command)

    def read_axis(self, settings: SweepSettings) -> np.ndarray:
        """Also settles the byte order, since the programs of this family disagree on what SWAP means."""
        axis = self.link.query_numbers(f"SENS{self.channel}:FREQ:DATA?", "<f8", settings.points or 0)
        for self._dtype, candidate in (("<f8", axis), (">f8", axis.byteswap())):
            if ((candidate >= 1) & (candidate < 1e13)).all():
                return candidate
        raise LinkError("The analyser's list of frequencies makes no sense in either byte order.")

    def trace_queries(self) -> list[str]:
        return [f"CALC{self.channel}:TRAC{trace}:DATA:SDAT?" for trace in range(1, len(self._terms) + 1)]

    def fetch(self, points: int) -> np.ndarray:
        return np.stack([self.link.query_numbers(q, self._dtype, 2 * points) for q in self.trace_queries()])
