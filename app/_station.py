"""The instruments, driven from a process of their own.

Drawing holds Python's interpreter lock for milliseconds at a time, which in one process would delay
every trigger. And if the window dies, the run still ends properly and its recording is closed.
"""

from __future__ import annotations

import logging
import multiprocessing
import os
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from multiprocessing.managers import BaseManager
from pathlib import Path
from typing import Any, TypeVar

from ..analysis import InputError, Layout, Sweep
from ..drivers import InstrumentError, Positioner, StoppedError
from ._errors import is_expected
from .acquisition import Acquisition, Estimate, Setup, Status, estimate_run

_BACKLOG_BYTES = 256 << 20
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Delivery:
    """What a run has produced since the last delivery. ``opening`` comes once, before any sweep."""

    status: Status
    opening: tuple[Layout, dict[str, Any]] | None
    sweeps: list[Sweep]


class _Outbox:
    """A consumer that holds sweeps until they are fetched, and slows the run rather than drop one."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._opening: tuple[Layout, dict[str, Any]] | None = None
        self._sweeps: list[Sweep] = []
        self._is_abandoned = False

    def begin(self, layout: Layout, details: Mapping[str, Any]) -> None:
        with self._changed:
            self._opening = layout, dict(details)

    def add(self, sweep: Sweep) -> None:
        with self._changed:
            self._changed.wait_for(
                lambda: self._is_abandoned or len(self._sweeps) * sweep.values.nbytes < _BACKLOG_BYTES
            )
            if not self._is_abandoned:
                self._sweeps.append(sweep)

    def take(self, status: Status) -> Delivery:
        with self._changed:
            delivery = Delivery(status, self._opening, self._sweeps)
            self._opening, self._sweeps = None, []
            self._changed.notify_all()
        return delivery

    def abandon(self) -> None:
        with self._changed:
            self._is_abandoned = True
            self._changed.notify_all()


class Station:
    """One run at a time, and a positioner that stays open between runs so that it keeps its origin."""

    def __init__(self) -> None:
        self._run: Acquisition | None = None
        self._thread: threading.Thread | None = None
        self._outbox = _Outbox()
        self._cancel = threading.Event()
        self._positioner: Positioner | None = None
        self._positioner_resource: str | None = None

    def pid(self) -> int:
        return os.getpid()

    def ask(self, call: Callable[..., _Result], setup: Setup) -> _Result:
        """Make one blocking ``call(setup, stop=...)``, which `halt` cuts short."""
        self._cancel = threading.Event()
        return call(setup, stop=self._cancel)

    def estimate(self, setup: Setup) -> Estimate:
        return estimate_run(setup)

    def start(self, setup: Setup, record_to: Path | None, append: bool) -> None:
        """The user has already agreed to replace any file at ``record_to``."""
        if self._thread and self._thread.is_alive():
            raise InputError("A run is still going on.")
        self._outbox = _Outbox()
        self._run = Acquisition(
            setup,
            consumers=[self._outbox],
            record_to=record_to,
            overwrite=not append,
            append=append,
            positioner=self._open_positioner(setup) if setup.positioner else None,
        )
        self._thread = threading.Thread(target=self._measure, args=[self._run], name="Run")
        self._thread.start()

    def _measure(self, run: Acquisition) -> None:
        try:
            run.run()
        except Exception as error:
            # The run's status carries the message.
            if not is_expected(error):
                logging.getLogger(__name__).exception("The run failed.")

    def take(self) -> Delivery:
        # The status is read first: once it says that the run has ended, no sweep is still to come.
        return self._outbox.take(self._run.status if self._run else Status())

    def control(self, method: str, *arguments: Any, **options: Any) -> None:
        if self._run and not self._run.status.state.has_ended:
            getattr(self._run, method)(*arguments, **options)

    def move(self, setup: Setup, method: str, *arguments: Any, **options: Any) -> tuple[float, float, float]:
        try:
            getattr(self._open_positioner(setup), method)(*arguments, **options)
        except InstrumentError as error:
            # These two give up the position anyway, so they may also replace a link that has failed.
            if method not in ("unlock", "home") or isinstance(error, StoppedError):
                raise
            self.release_positioner()
            getattr(self._open_positioner(setup), method)()
        return self._open_positioner(setup).position_m

    def _open_positioner(self, setup: Setup) -> Positioner:
        if self._positioner is None or self._positioner_resource != setup.positioner:
            self.release_positioner()
            self._positioner, self._positioner_resource = setup.open_positioner(), setup.positioner
        self._positioner.limits_m = setup.limits_m
        return self._positioner

    def release_positioner(self) -> None:
        positioner, self._positioner = self._positioner, None
        if positioner:
            positioner.close()

    def halt(self, reason: str = "Stopped.") -> None:
        """Stop whatever is sweeping or moving."""
        self._cancel.set()
        if self._run and not self._run.status.state.has_ended:
            self._run.stop(reason)
        elif self._positioner:
            self._positioner.stop()

    def close(self) -> None:
        self._outbox.abandon()
        try:
            self.halt()
        finally:
            if self._thread:
                self._thread.join()
            self.release_positioner()


def _guarded_station() -> Station:
    station, parent = Station(), multiprocessing.parent_process()

    def end_with_parent() -> None:
        assert parent
        parent.join()
        try:
            station.close()
        finally:
            os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()
    return station


class _Manager(BaseManager):
    pass


_Manager.register("station", _guarded_station)


class StationProcess:
    """Starts the process on first use, and again if it has died. Any thread may use it, and will block."""

    def __init__(self, prepare: Callable[[], object] | None = None) -> None:
        self._prepare, self._lock = prepare, threading.Lock()
        self._station: Station | None = None

    def get(self) -> Station:
        with self._lock:
            if self._station is None or not self._is_alive():
                self._manager = _Manager(ctx=multiprocessing.get_context("spawn"))
                self._manager.start(self._prepare)
                self._station = self._manager.station()  # type: ignore[attr-defined]
                self.pid = self._station.pid()
            return self._station

    def _is_alive(self) -> bool:
        return any(child.pid == self.pid for child in multiprocessing.active_children())

    def close(self) -> None:
        with self._lock:
            station, self._station = self._station, None
        if station is not None and self._is_alive():
            try:
                station.close()
            finally:
                del station
                self._manager.shutdown()
