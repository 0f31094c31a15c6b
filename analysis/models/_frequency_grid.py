"""Antennas vary slowly with frequency, so any sweep can be interpolated from solutions on one coarse grid."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ._pattern_lookup import cubic_weights

_POINTS_PER_BLOCK = 256
_NODES_PER_BLOCK = 24


@dataclass(frozen=True)
class Block:
    """Neighbouring points of a sweep. Their values are ``weights @`` the values at the grid's ``nodes``."""

    points: slice
    frequency_hz: np.ndarray
    nodes: np.ndarray
    weights: np.ndarray


class FrequencyGrid:
    """Frequencies ``step`` apart, relative to the design frequency, and wider apart above it.

    Above ``highest_hz`` the last value holds.
    """

    def __init__(self, design_hz: float, step: float, highest_hz: float) -> None:
        self.design_hz = design_hz
        stride = step / math.sqrt(2)  # the slope of sinh where it equals one
        self.nodes_hz = design_hz * np.sinh(np.arange(stride, math.asinh(highest_hz / design_hz), stride))

    def blocks(self, frequency_hz: np.ndarray) -> list[Block]:
        """A sweep, in pieces that are small enough to stay in the processor's cache."""
        index, weights = cubic_weights(self.nodes_hz, np.minimum(frequency_hz, self.nodes_hz[-1]))

        def split(start: int, stop: int) -> Iterator[Block]:
            nodes = np.unique(index[start:stop])
            if stop - start > _POINTS_PER_BLOCK or len(nodes) > _NODES_PER_BLOCK:
                yield from split(start, (start + stop) // 2)
                yield from split((start + stop) // 2, stop)
                return
            dense = np.zeros((stop - start, len(nodes)), np.complex64)
            np.put_along_axis(dense, np.searchsorted(nodes, index[start:stop]), weights[start:stop], axis=1)
            yield Block(slice(start, stop), frequency_hz[start:stop], nodes, dense)

        return list(split(0, len(frequency_hz)))


class NodeTable:
    """A function of frequency, evaluated at each of a grid's nodes when first asked for."""

    def __init__(self, grid: FrequencyGrid, function: Callable[[np.ndarray], np.ndarray]) -> None:
        self._nodes_hz, self._function = grid.nodes_hz, function
        self._values: dict[int, np.ndarray] = {}

    def at(self, nodes: np.ndarray) -> np.ndarray:
        wanted = nodes.tolist()
        if missing := [node for node in wanted if node not in self._values]:
            values = np.ascontiguousarray(self._function(self._nodes_hz[missing]), np.complex64)
            self._values.update(zip(missing, values, strict=True))
        return np.array([self._values[node] for node in wanted])
