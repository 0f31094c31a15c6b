"""Positions along a track taken as the elements of an array."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ._campaign import Campaign, CampaignView, Sweep
from ._errors import InputError

_MOST_ELEMENTS = 32


def virtual_array(campaign: Campaign, *, elements: int, step: int = 1, passes: int = 1) -> Campaign:
    """A MIMO channel from a moving Rx antenna, in surroundings that stood still.

    Sweeps ``step`` apart become the ``elements`` of an Rx array, which slides along the track. If the same
    track was measured ``passes`` times, with the Tx antenna moved in between, the passes become Tx elements.
    Ports are renumbered, Tx first. A virtual array has no mutual coupling.
    """
    return _VirtualArray(campaign, elements, step, passes)


class _VirtualArray(CampaignView):
    def __init__(self, source: Campaign, elements: int, step: int, passes: int) -> None:
        layout = source.layout
        if not (layout.tx and layout.rx):
            raise InputError("A virtual array needs a link: say which ports are Tx and Rx.")
        tx_count, rx_count = passes * len(layout.tx), elements * len(layout.rx)
        if min(elements, step, passes) < 1 or max(tx_count, rx_count) > _MOST_ELEMENTS:
            raise InputError(
                f"A virtual array has 1 to {_MOST_ELEMENTS} elements at each end, at least a sweep apart."
            )
        if len(source) % passes:
            raise InputError(f"{len(source)} sweeps do not make {passes} equal passes.")
        self._source, self._step = source, step
        self._pass_length, self._span = len(source) // passes, (elements - 1) * step + 1
        if self._span > self._pass_length:
            raise InputError(
                f"The virtual array spans {self._span} sweeps, but the track has {self._pass_length}."
            )
        tx, rx = tuple(range(1, tx_count + 1)), tuple(range(tx_count + 1, tx_count + rx_count + 1))
        note = f"Virtual array: {rx_count} Rx elements {self._spacing()} apart, {tx_count} Tx; no coupling."
        super().__init__(source, replace(layout, receivers=rx, sources=tx, tx=tx, rx=rx), [note])

    def _spacing(self) -> str:
        ends = [sweep.position_m for sweep in self._source.sweeps(0, self._step + 1)]
        if ends and ends[0] and ends[-1] and len(ends) > self._step:
            return f"{1e3 * np.linalg.norm(np.subtract(ends[-1], ends[0])):.4g} mm"
        return f"{self._step} sweep(s)"

    def __len__(self) -> int:
        return self._pass_length - self._span + 1

    def sweeps(self, start: int = 0, stop: int | None = None) -> Iterator[Sweep]:
        wanted, channel = range(len(self))[start:stop], self._source.layout.channel
        offsets = range(0, len(self._source), self._pass_length)
        passes = [self._source.sweeps(at + wanted.start, at + wanted.stop + self._span - 1) for at in offsets]
        recent, made = deque[tuple[Sweep, np.ndarray]](maxlen=self._span), 0
        for place in zip(*passes, strict=False):
            recent.append((place[0], np.concatenate([channel(sweep.values) for sweep in place], axis=-1)))
            if len(recent) == self._span:
                h = np.concatenate([columns for _, columns in list(recent)[:: self._step]], axis=-2)
                made += 1
                yield replace(recent[0][0], values=h, moved_m=0.0)
        if made < len(wanted):
            raise InputError(
                "Damaged sweeps leave holes in the track, which would misplace virtual elements."
            )
