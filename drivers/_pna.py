"""Keysight PNA, PNA-X, Streamline and E5080."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ._channels import PrivateChannelDialect
from ._dialect import Term
from ._errors import LinkError
from ._session import quote, split_list
from ._settings import Calibration, SweepSettings

_INDICATORS = {"NONE": "uncalibrated", "INT": "interpolated", "DELT": "unknown", "INV": "unknown"}


class Pna(PrivateChannelDialect):
    name = "pna"
    identity_pattern = r"(keysight|agilent).*,\s*(N52\d\d|E836\d|E5080|[MP]9[3-8]\d\d|P50\d\d)"
    can_poll = True

    def port_count(self) -> int:
        # The E836x models, which lack the query, have two ports.
        return round(float(self.optional("SYST:CAP:HARD:PORT:COUN?") or 2))

    def active_channel(self) -> int:
        return self.integer("SYST:ACT:CHAN?")

    def channels(self) -> list[int]:
        return [int(number) for number in split_list(self.text("SYST:CHAN:CAT?"))]

    def trace_names(self, channel: int) -> list[str]:
        return split_list(self.optional(f"CALC{channel}:PAR:CAT:EXT?"))[::2]

    def hold_channels(self) -> None:
        if selected := self.optional(f"CALC{self.channel}:PAR:MNUM?"):
            self.on_restore(f"CALC{self.channel}:PAR:MNUM {round(float(selected))}")
        for channel in self.channels():
            self.change(f"SENS{channel}:SWE:MODE", "HOLD")
        self.change("TRIG:SOUR", "IMM")

    def copy_channel(self, source: int, target: int) -> None:
        self.write(f"SYST:MACR:COPY:CHAN{source} {target}")

    def delete_channel_command(self, channel: int) -> str:
        return f"SYST:CHAN:DEL {channel}"

    def define_traces(self, terms: Sequence[Term]) -> None:
        calc, self._numbers = f"CALC{self.channel}:PAR", []
        for receiver, source in terms:
            name = self.new_trace_name((receiver, source))
            joint = "_" if max(receiver, source) > 9 else ""
            self.write(f"{calc}:EXT '{name}','S{receiver}{joint}{source}'", f"{calc}:SEL '{name}'")
            self._numbers.append(self.integer(f"{calc}:MNUM?"))
        self.write(f"SENS{self.channel}:SWE:MODE HOLD")

    def calibration(self) -> Calibration:
        if not super().calibration().is_applied:
            return Calibration("uncalibrated")
        name = self.optional(f"SENS{self.channel}:CORR:CSET:ACT? NAME") or ""
        number = self.optional(f"CALC{self.channel}:PAR:MNUM?")
        indicator = number and self.optional(f"CALC{self.channel}:MEAS{round(float(number))}:CORR:IND?")
        return Calibration(_INDICATORS.get((indicator or "").upper(), "calibrated"), name)

    def cal_sets(self) -> list[str]:
        names = self.optional("CSET:CAT?")
        return split_list(self.optional("SENS:CORR:CSET:CAT? NAME") if names is None else names)

    def activate(self, cal_set: str) -> None:
        self.write(f"SENS{self.channel}:CORR:CSET:ACT {quote(cal_set)},1")

    def arm(self, settings: SweepSettings) -> None:
        sense = f"SENS{self.channel}"
        self.trigger_command = f"{sense}:SWE:MODE SING"
        if settings.averages != 1 and not self.text(f"{sense}:AVER:MODE?").upper().startswith("POIN"):
            self.change(f"{sense}:SWE:GRO:COUN", settings.averages)
            self.trigger_command = f"{sense}:AVER:CLE;:{sense}:SWE:MODE GRO"
        self.change("FORM:BORD", "SWAP")
        self.change("FORM", "REAL,32")
        self._bulk_query: str | None = None
        self._bulk_was_tried = len(self._numbers) == 1

    def read_axis(self, settings: SweepSettings) -> np.ndarray:
        self.write("FORM REAL,64")
        axis = self.link.query_numbers(f"SENS{self.channel}:X?", "<f8", settings.points or 0)
        self.write("FORM REAL,32")
        return axis

    def is_done(self) -> bool:
        return self.text(f"SENS{self.channel}:SWE:MODE?").upper() == "HOLD"

    def fetch(self, points: int) -> np.ndarray:
        calc, count = f"CALC{self.channel}", len(self._numbers)
        if self._bulk_query:
            return self.link.query_numbers(self._bulk_query, "<f4", 2 * points * count).reshape(count, -1)
        queries = (f"{calc}:PAR:MNUM {number};:{calc}:DATA? SDATA" for number in self._numbers)
        traces = np.stack([self.link.query_numbers(query, "<f4", 2 * points) for query in queries])
        # Traces that are all alike, or spoilt, could not show a wrong order.
        if not self._bulk_was_tried and (traces != traces[0]).any() and (np.abs(traces) < 1e30).all():
            self._bulk_was_tried = True
            self._find_bulk_query(traces)
        return traces

    def _find_bulk_query(self, traces: np.ndarray) -> None:
        """Use DATA:MSD? only in a form that gives just what the single reads gave for the same sweep.

        Not every model has it, and the manual leaves open whether it takes measurement numbers or
        places within the channel.
        """
        first = len(self.trace_names(self.channel)) - len(traces) + 1
        for numbers in dict.fromkeys((tuple(self._numbers), tuple(range(first, first + len(traces))))):
            query = f'CALC{self.channel}:DATA:MSD? "{",".join(map(str, numbers))}"'
            try:
                patience_s = min(self.link.timeout_s, 1 + traces.size / 1e6)
                bulk = self.link.query_numbers(query, "<f4", traces.size, patience_s)
            except LinkError:
                self.reconnect()
                continue
            if np.array_equal(bulk, traces.ravel()):
                self._bulk_query, self.read_method = query, "all traces in one query (DATA:MSD?)"
                return
