"""The capture loops: sweeping freely, at the stops of a plan, or on the move."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ...analysis import Sweep
from ...drivers import Analyser, InstrumentError, Positioner, Reading
from ...drivers._errors import InvalidDataError
from ...drivers._positioner import Position
from ._control import Control
from ._pipeline import Pipeline
from ._retry import Retrier
from ._setup import Setup
from ._status import State, StatusBoard


@dataclass(kw_only=True)
class Loop:
    """Runs on the instrument's thread. A stop raises StoppedError.

    ``count`` and ``last`` describe what an interrupted run had recorded.
    """

    setup: Setup
    analyser: Analyser
    positioner: Positioner | None
    control: Control
    pipeline: Pipeline
    board: StatusBoard
    count: int = 0
    last: Sweep | None = None
    # Time spent in pauses is left out of the duration and of a carried antenna's distance.
    _active_since_s: float = field(default_factory=time.perf_counter)
    _is_under_way: bool = False

    def __post_init__(self) -> None:
        self._retrier = Retrier(self.analyser, self.setup.retries, self.control.stop)

    def sweep_freely(self) -> None:
        speed_m_s = self.setup.speed_m_s
        start_m = self.last.position_m[0] if self.last and self.last.position_m else 0.0
        while self.analyser.is_sweeping or not self._is_over():
            self._heed_requests()
            if (reading := self._try_sweep(self._may_go_on)) is None:
                continue
            position_m = moved_m = None
            if speed_m_s:
                middle_s = (reading.start_s + reading.end_s) / 2 - self._active_since_s
                position_m = (start_m + speed_m_s * middle_s, 0.0, 0.0)
                moved_m = speed_m_s * (reading.end_s - reading.start_s)
            self._emit(partial(self._sweep, reading, position_m, moved_m, None))

    def follow(self, route: np.ndarray) -> bool:
        """Whether the plan was completed, rather than cut short by a limit."""
        assert self.setup.plan
        points = [(x, y, z) for x, y, z in route.tolist()]
        if self.setup.plan.motion == "continuous":
            return self._sweep_on_the_move(points)
        first = self.last.step + 1 if self.last and self.last.step is not None else 0
        self.board.update(steps=len(points), steps_done=first)
        for step in range(first, len(points)):
            if self._is_over():
                return False
            position_m = self._go_to(points[step]) if self.positioner else self._ask_for(points, step)
            reading = None
            while reading is None:
                self._heed_requests()
                reading = self._try_sweep()
            if self.positioner:
                # Raises if an alarm has put the position in doubt.
                self.positioner.wait(0)
            self.board.update(steps_done=step + 1)
            self._emit(partial(self._sweep, reading, position_m, 0.0, step), (step + 1) / len(points))
        return True

    def _sweep_on_the_move(self, corners: list[Position]) -> bool:
        """Each sweep's step is the corner that the antenna is heading for."""
        positioner, plan, last = self.positioner, self.setup.plan, self.last
        assert positioner and plan
        first = last.step if last and last.step else 1
        self.board.update(steps=len(corners), steps_done=first)
        self._go_to(last.position_m if last and last.position_m else corners[0])
        along_m = np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1)).tolist()
        for step in range(first, len(corners)):
            self._is_under_way, has_arrived = False, False
            while self.analyser.is_sweeping or not has_arrived:
                if not self.analyser.is_sweeping and self._is_over():
                    return False
                self._heed_requests()
                if not self._is_under_way:
                    positioner.start_move(corners[step], speed_m_s=plan.speed_m_s)
                    self._is_under_way = True
                    self.control.raise_if_stopped()
                reading = self._try_sweep(None if has_arrived else self._may_go_on)
                has_arrived = self._is_under_way and positioner.wait(0)
                if reading is not None:
                    covered_m = along_m[step - 1] - math.dist(positioner.position_m, corners[step])
                    self._emit(partial(self._sweep_between_reports, reading, step), covered_m / along_m[-1])
            self.board.update(steps_done=step + 1)
        return True

    def _go_to(self, target_m: Position) -> Position:
        positioner, plan = self.positioner, self.setup.plan
        assert positioner and plan
        has_arrived = False
        while not has_arrived:
            self._heed_requests()
            positioner.start_move(target_m, speed_m_s=plan.speed_m_s)
            while not (has_arrived := positioner.wait(0.02)) and not self.control.is_paused:
                self.control.raise_if_stopped()
        self.control.stop.wait(plan.settle_s)
        return positioner.position_m

    def _ask_for(self, points: list[Position], step: int) -> Position:
        used = [axis for axis in range(3) if any(point[axis] for point in points)] or [0]
        place = ", ".join(f"{'xyz'[axis]} = {points[step][axis] * 1e3:.1f} mm" for axis in used)
        self.control.wants_step = False
        self.board.update(
            state=State.WAITING, message=f"Move the antenna to {place} ({step + 1} of {len(points)})."
        )
        self.control.wait_until(lambda: self.control.wants_step)
        self.control.raise_if_stopped()
        self.board.update(state=State.RUNNING, message="")
        assert self.setup.plan
        self.control.stop.wait(self.setup.plan.settle_s)
        return points[step]

    def _heed_requests(self) -> None:
        if self.analyser.is_sweeping:
            return
        self.control.raise_if_stopped()
        if not self.control.is_paused:
            return
        self._halt()
        paused_at = time.perf_counter()
        self.pipeline.add_event("pause", self.control.run_time_s())
        self.board.update(state=State.PAUSED)
        self.control.wait_until(lambda: not self.control.is_paused)
        self.control.raise_if_stopped()
        self._active_since_s += time.perf_counter() - paused_at
        self.pipeline.add_event("resume", self.control.run_time_s())
        self.board.update(state=State.RUNNING)

    def _halt(self) -> None:
        self._is_under_way = False
        if self.positioner:
            self.positioner.stop()

    def _share_of_limits(self, count: int) -> float | None:
        shares = [count / self.setup.sweeps] if self.setup.sweeps else []
        if self.setup.duration_s:
            shares.append((time.perf_counter() - self._active_since_s) / self.setup.duration_s)
        return max(shares, default=None)

    def _is_over(self) -> bool:
        return (self._share_of_limits(self.count) or 0) >= 1

    def _may_go_on(self) -> bool:
        """Whether to start the next sweep at once. One that waits to be read gets a false end time."""
        is_wanted = not self.control.is_paused and (self._share_of_limits(self.count + 1) or 0) < 1
        return is_wanted and self.pipeline.reserve()

    def _try_sweep(self, start_next: Callable[[], bool] | None = None) -> Reading | None:
        reading = self._retrier.try_sweep(self._on_fault, start_next)
        if reading is None:
            self.board.update(state=State.RUNNING, message="")
        return reading

    def _on_fault(self, fault: InstrumentError) -> None:
        if self._retrier.failures == 1:
            self.pipeline.add_event("gap", self.control.run_time_s(), str(fault))
            self.board.update(gaps=self.board.status.gaps + 1)
        if not isinstance(fault, InvalidDataError):
            # Distance covered while the analyser is away would be distance not measured.
            self._halt()
            self.board.update(state=State.RECONNECTING, message=str(fault))

    def _emit(self, make_sweep: Callable[[], Sweep], share_of_plan: float | None = None) -> None:
        self.pipeline.put(make_sweep)
        self.count += 1
        share = self._share_of_limits(self.count) if share_of_plan is None else share_of_plan
        if share is not None:
            self.board.update(progress=min(max(share, 0.0), 1.0))

    def _sweep(
        self,
        reading: Reading,
        position_m: Position | None,
        moved_m: float | None,
        step: int | None,
    ) -> Sweep:
        start_s, end_s = self.control.run_time_s(reading.start_s), self.control.run_time_s(reading.end_s)
        return Sweep(
            reading.values, start_s=start_s, end_s=end_s, position_m=position_m, moved_m=moved_m, step=step
        )

    def _sweep_between_reports(self, reading: Reading, step: int) -> Sweep:
        assert self.positioner
        at = self.positioner.position_at
        moved_m = math.dist(at(reading.end_s), at(reading.start_s))
        return self._sweep(reading, at((reading.start_s + reading.end_s) / 2), moved_m, step)
