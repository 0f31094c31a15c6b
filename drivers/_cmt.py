"""Copper Mountain S2VNA and S4VNA, whose commands follow the E5071C's."""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar

from ._dialect import Term
from ._ena import Ena


class CopperMountain(Ena):
    name = "cmt"
    identity_pattern = r"^(CMT|copper mountain)\b"
    headers: ClassVar = {
        **{setting: header for setting, header in Ena.headers.items() if setting != "time"},
        "ifbw": "SENS{c}:BWID",
    }

    def exclude_other_channels(self) -> None:
        self.change("TRIG:SCOP", "ACT")

    def traces_for(self, terms: Sequence[Term]) -> list[Term]:
        # One trace per source port makes the analyser measure that port's whole column.
        return [(source, source) for source in dict.fromkeys(source for _, source in terms)]

    def remember_trace(self, trace: int) -> None:
        header = f"CALC{self.channel}:PAR{trace}"
        # A receiver trace reads back as, say, A(1), but is set as A with a separate source port.
        parameter, bracket, _ = self.text(f"{header}:DEF?").partition("(")
        if bracket:
            self.remember(f"{header}:SPOR")
        self.on_restore(f"{header}:DEF {parameter}")

    def trace_queries(self) -> list[str]:
        return [f"SENS{self.channel}:DATA:CORR? S{receiver}{source}" for receiver, source in self._terms]
