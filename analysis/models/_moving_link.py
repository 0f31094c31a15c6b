"""The scatterer model as a function of where the receiver is."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._constants import SPEED_OF_LIGHT
from .._patterns import Patterns
from ._antenna import AntennaModel
from ._directions import unit_vectors
from ._frequency_grid import Block, FrequencyGrid, NodeTable
from ._scatterers import Paths, ScattererModel, field_of, launch

# Neighbouring sets of scatterers are this far apart, in wavelengths at the design frequency.
RENEWAL_WAVELENGTHS = 16


@dataclass(frozen=True)
class _Waves:
    """Paths, with what each end makes of them: tables shaped (node, port, 2, path)."""

    radial: np.ndarray
    delay_s: np.ndarray
    rx: NodeTable
    tx: NodeTable


class MovingLink:
    """The channel from a fixed transmitter to a receiver that moves as one rigid body, without turning.

    One finite set of scatterers would give a long run no more information than a short one. So each set
    belongs to one place and fades into the next along ``heading``, a unit vector. The channel depends on
    position alone: an antenna that comes back finds it as it was.
    """

    def __init__(
        self,
        model: ScattererModel,
        rx: AntennaModel | Patterns,
        tx: AntennaModel | Patterns,
        grid: FrequencyGrid,
        *,
        heading: np.ndarray,
        seed: int,
    ) -> None:
        self._model, self._rx, self._tx, self._grid, self._seed = model, rx, tx, grid, seed
        self._heading = heading
        self._cell_m = RENEWAL_WAVELENGTHS * SPEED_OF_LIGHT / grid.design_hz
        self._direct = self._waves(model._direct()) if model.k_factor else None
        self._scattered = functools.lru_cache(maxsize=4)(self._draw)

    def response(self, block: Block, position_m: np.ndarray, port: int, *, reverse: bool) -> np.ndarray:
        """A column of H, or a row if ``reverse``, shaped (point, other end's port)."""
        parts = [
            self._sum(self._scattered(cell), block, position_m, port, reverse, cell) * weight[:, None]
            for cell, weight in self._cells(position_m)
        ]
        if self._direct:
            parts.append(self._sum(self._direct, block, position_m, port, reverse, None))
        return sum(parts[1:], parts[0])

    def _cells(self, position_m: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """The sets within reach of these places, with amplitudes whose powers add up to one."""
        place = position_m @ self._heading / self._cell_m
        for cell in np.union1d(np.floor(place), np.ceil(place)):
            yield int(cell), np.cos(np.pi / 2 * np.minimum(abs(place - cell), 1)).astype(np.float32)

    def _draw(self, cell: int) -> _Waves:
        rng = np.random.default_rng([self._seed, abs(cell), int(cell < 0)])
        return self._waves(self._model._scattered(1, rng))

    def _waves(self, paths: Paths) -> _Waves:
        def received(frequency_hz: np.ndarray) -> np.ndarray:
            return field_of(self._rx, frequency_hz, paths.arrival).swapaxes(-1, -2)

        def sent(frequency_hz: np.ndarray) -> np.ndarray:
            return launch(paths, field_of(self._tx, frequency_hz, paths.departure)).swapaxes(-1, -2)

        radial = unit_vectors(*paths.arrival)[0]
        return _Waves(radial, paths.delay_s, NodeTable(self._grid, received), NodeTable(self._grid, sent))

    def _sum(
        self, waves: _Waves, block: Block, position_m: np.ndarray, port: int, reverse: bool, cell: int | None
    ) -> np.ndarray:
        source, sink = (waves.rx, waves.tx) if reverse else (waves.tx, waves.rx)
        driven, listening = source.at(block.nodes)[:, port, None], sink.at(block.nodes)
        gains = listening[:, :, 0] * driven[:, :, 0] + listening[:, :, 1] * driven[:, :, 1]
        phase = self._phase(waves, block.frequency_hz, position_m, cell)
        # Single-precision sines and real matrix products are several times quicker than a complex exp.
        pairs = np.ascontiguousarray(gains.reshape(-1, gains.shape[-1]).T).view(np.float32)
        at_nodes = (np.cos(phase) @ pairs).view(np.complex64) + 1j * (np.sin(phase) @ pairs).view(
            np.complex64
        )
        return (block.weights[:, None] @ at_nodes.reshape(len(phase), *gains.shape[:2]))[:, 0]

    def _phase(
        self, waves: _Waves, frequency_hz: np.ndarray, position_m: np.ndarray, cell: int | None
    ) -> np.ndarray:
        """The phase of each path, shaped (point, path), from its delay and the receiver's displacement."""
        start_m, start_hz = position_m[0], frequency_hz[0]
        delay_s = waves.delay_s - waves.radial @ start_m / SPEED_OF_LIGHT
        if cell is not None:
            # Delays count from the set's own place, or their spread would grow with the distance walked.
            home_m = cell * self._cell_m * self._heading
            delay_s += waves.radial @ home_m / SPEED_OF_LIGHT
            if self._direct:
                delay_s -= self._direct.radial[0] @ home_m / SPEED_OF_LIGHT
        # Only differences from the first point are left to single precision.
        by_point, by_path = (
            np.ones((len(frequency_hz), 5), np.float32),
            np.empty((5, len(delay_s)), np.float32),
        )
        by_point[:, :3] = (position_m - start_m) * (frequency_hz / SPEED_OF_LIGHT)[:, None]
        by_point[:, 3] = frequency_hz - start_hz
        by_path[:3], by_path[3], by_path[4] = waves.radial.T, -delay_s, -delay_s * start_hz % 1
        return by_point @ (np.float32(2 * np.pi) * by_path)
