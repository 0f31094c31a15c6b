"""An analyser and a positioner on loopback sockets, around one bench."""

from collections.abc import Iterable
from typing import Any, Self

from ._analyser import Analyser
from ._bench import Bench
from ._clock import Clock
from ._ena import CopperMountain, Ena
from ._faults import Faults
from ._pna import Pna
from ._quirks import check_quirks
from ._server import Server
from ._sweeper import SweepCallback, Sweeper
from ._wiring import Wiring

_DIALECTS: dict[str, type[Analyser]] = {"pna": Pna, "ena": Ena, "cmt": CopperMountain}


class Simulator:
    def __init__(
        self,
        bench: Bench | None = None,
        *,
        model: str = "pna",
        port: int = 0,
        instant: bool = False,
        seed: int = 0,
        quirks: Iterable[str] = (),
        positioner_port: int = 0,
    ) -> None:
        quirks = frozenset(quirks)
        check_quirks(model, quirks)
        if bench is None:
            from .scenes import load_scene

            bench = load_scene("dipoles", seed=seed)
        dialect, clock = _DIALECTS[model], Clock(instant=instant)
        self._faults = Faults(seed, {}, lambda: None)
        self._sweeper = Sweeper(Wiring(bench, dialect.port_range, seed), clock, self._faults, lambda: 0)
        self._analyser = dialect(self._sweeper, quirks)
        self._server = Server(port, self._analyser.serve)
        self.resource = self._server.resource
        self.commands = self._analyser.log

    @property
    def on_sweep(self) -> SweepCallback | None:
        return self._sweeper.on_sweep

    @on_sweep.setter
    def on_sweep(self, callback: SweepCallback | None) -> None:
        self._sweeper.on_sweep = callback

    def inject(self, fault: str, *, seconds: float | None = None) -> None:
        self._faults.arm(fault, seconds)

    def snapshot(self) -> dict[str, Any]:
        return self._analyser.snapshot()

    def close(self) -> None:
        self._analyser.close()
        self._server.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
