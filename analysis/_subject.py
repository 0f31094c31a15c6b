"""Everything that is known about one antenna or link, ready to evaluate."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ._accumulator import Run
from ._patterns import Patterns
from ._s_parameters import SParameters


@dataclass(frozen=True, eq=False)
class Signals:
    """The covariance of recorded IQ channels."""

    covariance: np.ndarray
    samples: int
    frequency_hz: float


@dataclass(frozen=True, eq=False)
class Subject:
    run: Run | None = None
    antenna: SParameters | None = None
    patterns: Patterns | None = None
    signals: Signals | None = None
    name: str = ""
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def link(self) -> Run | None:
        return self.run if self.run and self.run.is_link else None

    @cached_property
    def network(self) -> SParameters | None:
        """The newest sweep as a square matrix, with NaN for what was not measured; else the antenna."""
        if self.run is None:
            return self.antenna
        layout, values = self.run.layout, self.run.latest.values
        ports = sorted({*layout.receivers, *layout.sources})
        if not layout.receivers == layout.sources == tuple(ports):
            rows, columns = np.searchsorted(ports, layout.receivers), np.searchsorted(ports, layout.sources)
            values = np.full((len(values), len(ports), len(ports)), np.nan, np.complex64)
            values[:, rows[:, None], columns] = self.run.latest.values
        return SParameters(layout.frequency_hz, values, ports=tuple(ports), time_s=layout.point_time_s)

    @cached_property
    def arrays(self) -> dict[str, SParameters]:
        """The S matrix of each array that was measured in full, by its kind of correlation."""
        if self.link is None:
            array = self.antenna or self.network
            return {"s_parameter": array} if array else {}
        run, layout, arrays = self.link, self.link.layout, {}
        for kind, ports in (("s_parameter", layout.rx), ("s_parameter_tx", layout.tx)):
            if set(ports) <= set(layout.receivers) & set(layout.sources):
                # The mean over the run averages out the room's echoes.
                arrays[kind] = SParameters(
                    run.frequency_hz, layout.block(run.mean_values, ports, ports), ports=ports
                )
        if self.antenna:
            fits = len(self.antenna.ports) == len(layout.rx) and set(self.antenna.ports) != set(layout.rx)
            arrays["s_parameter"] = replace(self.antenna, ports=layout.rx) if fits else self.antenna
        return dict(sorted(arrays.items()))

    @cached_property
    def frequency_hz(self) -> np.ndarray:
        """The main axis, on which the frequency cursor lies."""
        source = self.link or self.arrays.get("s_parameter") or self.patterns or self.signals
        return np.atleast_1d(source.frequency_hz if source else np.nan)

    @property
    def calibration(self) -> str:
        """The state and name of the calibration, from a recording or our own Touchstone comment."""
        if isinstance(stored := self.details.get("calibration"), Mapping):
            return f"{stored.get('state', 'unknown')} {stored.get('name') or ''}".strip()
        stated = (note.partition(":")[2].strip() for note in self.notes if note.startswith("Calibration:"))
        return next(stated, "unknown")
