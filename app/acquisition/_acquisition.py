"""A run, from connecting to restoring the analyser."""

from __future__ import annotations

import os
import shutil
import sys
import threading
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from ...analysis import InputError
from ...analysis.formats import RecordingWriter, open_recording
from ...analysis.formats._output import check_new_file
from ...drivers import Analyser, Configuration, Positioner, StoppedError
from .._errors import describe_error
from ._control import Control
from ._estimate import estimate, format_size, route_m
from ._history import PLAN_COMPLETE, History, details_of, layout_of
from ._loop import Loop
from ._pipeline import Consumer, Pipeline
from ._setup import Setup
from ._status import State, Status, StatusBoard

# A busy thread otherwise keeps the GIL for 5 ms each time that the instrument's thread needs it.
# Windows would round less than a millisecond down to no wait at all.
_SWITCH_INTERVAL_S = 0.001 if sys.platform == "win32" else 0.0002


class Acquisition:
    """One run. ``run`` blocks, so give it a thread; all else may be used from any thread and never waits.

    ``record_to`` records from the first sweep. With ``append``, it names an interrupted recording that the
    run goes on with, using the set-up from ``load_setup``; consumers then get its sweeps first.
    ``positioner`` is one that is open already, and is left open.
    """

    def __init__(
        self,
        setup: Setup,
        *,
        consumers: Sequence[Consumer] = (),
        record_to: str | os.PathLike[str] | None = None,
        overwrite: bool = False,
        append: bool = False,
        positioner: Positioner | None = None,
    ) -> None:
        setup.check_run()
        if append and (record_to is None or overwrite):
            raise InputError("Resuming needs a recording to go on with, and never replaces it.")
        self.setup = setup
        self._path = None if record_to is None else Path(record_to)
        self._overwrite, self._append, self._given_positioner = overwrite, append, positioner
        self._positioner: Positioner | None = None
        self._board, self._control = StatusBoard(), Control()
        self._pipeline = Pipeline(self._board, consumers, self.stop)
        self._stop_reason = self._reason = ""
        self._once = threading.Lock()

    @property
    def status(self) -> Status:
        """The run as it stands now."""
        status = self._board.status
        if self._control.stop.is_set() and status.state is not State.READY and not status.state.has_ended:
            return replace(status, state=State.STOPPING, message="")
        return status

    def pause(self) -> None:
        """Pause after the sweep under way. A positioner stops too."""
        self._control.request(pause=True)

    def resume(self) -> None:
        """Go on after ``pause``."""
        self._control.request(pause=False)

    def step(self) -> None:
        """Say that the antenna is in place. It counts only while the state is ``WAITING``."""
        self._control.request(step=True)

    def stop(self, reason: str = "Stopped.") -> None:
        """Stop the sweep and the positioner at once. ``reason`` becomes the last message."""
        self._stop_reason = self._stop_reason or reason
        self._control.request(stop=True)
        if self._positioner:
            self._positioner.brake()

    def add_note(self, text: str) -> None:
        """Put a remark into the recording, at the present sweep."""
        self._pipeline.add_event("note", self._control.run_time_s(), text)

    def start_recording(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Record from the next sweep on. If the file cannot be made, the run goes on with a warning."""
        self._pipeline.start_recording(Path(path), overwrite=overwrite, time_s=self._control.run_time_s())

    def end_recording(self) -> None:
        """Close the recording. The run goes on."""
        self._pipeline.end_recording(self._control.run_time_s())

    def run(self) -> Status:
        """Measure until the end, a limit or a stop, and return the last status.

        However it ends, the positioner is stopped, the analyser restored and the recording closed.
        A failure is then raised, and is also the status's message.
        """
        if not self._once.acquire(blocking=False):
            raise RuntimeError("An Acquisition runs once. Make a new one.")
        self._board.update(state=State.CONNECTING)
        state = State.FINISHED
        failure: BaseException | None = None
        with ExitStack() as last:
            last.callback(sys.setswitchinterval, sys.getswitchinterval())
            sys.setswitchinterval(_SWITCH_INTERVAL_S)
            try:
                with ExitStack() as first:
                    self._measure(first, last)
            except StoppedError:
                self._reason, state = self._stop_reason or "Stopped.", State.STOPPED
            except KeyboardInterrupt as interrupt:
                self._reason, state, failure = "Stopped.", State.STOPPED, interrupt
            except BaseException as error:
                self._reason, state, failure = describe_error(error), State.FAILED, error
            # Before the positioner is closed, since the last sweeps still need its reports.
            self._pipeline.finish(self._control.run_time_s(), self._reason)
        if self._pipeline.failure and state is not State.FAILED:
            failure = self._pipeline.failure
            self._reason, state = describe_error(failure), State.FAILED
        self._board.update(state=state, message=self._reason, sweeps_per_s=0.0)
        if failure:
            raise failure
        return self.status

    def _measure(self, first: ExitStack, last: ExitStack) -> None:
        setup, history = self.setup, None
        if self._path and self._append:
            history = History.read(self._path, setup)
            setup = replace(setup, sweep=history.settings)
        elif self._path:
            check_new_file(self._path, overwrite=self._overwrite)
        analyser = setup.open_analyser(stop=self._control.stop)
        first.callback(lambda: self._board.warn(*analyser.warnings))
        first.enter_context(analyser)
        if history:
            history.check_identity(analyser)
        configuration = setup.configure(analyser)
        if history:
            history.check_configuration(configuration)
        self._announce(analyser, configuration, history)
        if setup.plan and setup.plan.motion != "manual":
            positioner = self._positioner = self._given_positioner or last.enter_context(
                setup.open_positioner()
            )
            first.callback(positioner.stop)
            self._find_origin(positioner, history)
        self._control.raise_if_stopped()
        self._open_stream(analyser, configuration, history)
        self._board.update(state=State.RUNNING)
        loop = Loop(
            setup=setup,
            analyser=analyser,
            positioner=self._positioner,
            control=self._control,
            pipeline=self._pipeline,
            board=self._board,
            count=history.count if history else 0,
            last=history.last if history else None,
        )
        if not setup.plan:
            loop.sweep_freely()
        is_complete = setup.plan is not None and loop.follow(route_m(setup, configuration))
        self._reason = PLAN_COMPLETE if is_complete else "Finished."
        self._board.update(state=State.STOPPING)
        if is_complete or not setup.plan:
            self._board.update(progress=1.0)

    def _announce(self, analyser: Analyser, configuration: Configuration, history: History | None) -> None:
        done = (history and history.last and history.last.step) or 0
        expected = estimate(self.setup, configuration, configuration.duration_s, done)
        self._board.warn(*analyser.warnings)
        if self._path and (expected.size_bytes or 0) > (free := shutil.disk_usage(self._path.parent).free):
            self._board.warn(f"The disk has only {format_size(free)} free, which is too little for this run.")
        self._board.update(
            identity=analyser.identity,
            model=analyser.model,
            simulated=analyser.simulated,
            calibration=configuration.calibration,
            settings=configuration.settings,
            estimate=expected,
            gaps=history.gaps if history else 0,
        )

    def _find_origin(self, positioner: Positioner, history: History | None) -> None:
        self._control.raise_if_stopped()
        if self.setup.origin == "home":
            positioner.home()
        elif self.setup.origin == "here":
            positioner.set_origin()
        elif positioner.has_lost_origin and history and history.last and any(history.last.position_m or ()):
            raise InputError(
                "The positioner restarted when it was connected, and no longer knows the plan's origin. "
                "Move the antenna back to the origin, then resume with the origin set to 'here'."
            )

    def _open_stream(self, analyser: Analyser, configuration: Configuration, history: History | None) -> None:
        pipeline, path = self._pipeline, self._path
        if history:
            pipeline.begin(history.layout, history.details)
            with open_recording(history.path) as recording:
                for sweep in recording:
                    self._control.raise_if_stopped()
                    pipeline.replay(sweep)
            pipeline.attach(RecordingWriter.resume(history.path), history.path)
            self._control.start_clock(history.elapsed_s())
            pipeline.add_event("resume", self._control.run_time_s(), "The interrupted run was resumed.")
        else:
            layout, details = (
                layout_of(self.setup, configuration),
                details_of(self.setup, analyser, configuration),
            )
            self._control.start_clock(0.0)
            pipeline.begin(layout, details)
            if path:
                pipeline.attach(
                    RecordingWriter(path, layout, details=details, overwrite=self._overwrite), path
                )
        pipeline.start()
