"""A stage driven by GRBL 1.1, on a serial port or a socket.

GRBL's doc/markdown/commands.md describes the $ commands, G10 L20 and G92, and its settings.md the settings.
"""

from __future__ import annotations

import contextlib
import math
import threading
import time
from collections.abc import Sequence

from ._errors import InstrumentError, LinkError, StoppedError
from ._grbl_link import GrblLink, Report
from ._positioner import Limits, Position, Positioner
from ._transport import DEFAULT_VISA_LIBRARY, connection_advice, full_resource_name, open_transport

_ERRORS = {
    "5": "homing is not enabled on it",
    "8": "it is not idle",
    "9": "it is locked by an alarm. Home it, or unlock it",
    "15": "the move is beyond its travel",
    "20": "it does not know the command",
    "22": "it has no feed rate",
}
_ALARMS = {1: "a limit switch was hit", 2: "the move is beyond its travel", 3: "it was reset while moving"}
_REPORTS_INCHES, _HOMING_ENABLED = 13, 22
_SILENT = "The positioner has stopped reporting its position."
_BOOT_S = 2.5
_LAST_STRETCH_S = 0.3
_LONGEST_HOMING_S = 600.0
_LONGEST_BRAKING_S = 10.0
_ARRIVAL_TOLERANCE_M = 0.25e-3


def open_positioner(
    resource: str,
    *,
    limits_m: Limits | None = None,
    visa_library: str = DEFAULT_VISA_LIBRARY,
    timeout_s: float = 5.0,
) -> Positioner:
    """Connect to a GRBL controller. Nothing moves. ``limits_m`` is, say, ``{"x": (0, 0.5)}``."""
    resource = full_resource_name(resource)
    try:
        return Grbl(resource, limits_m or {}, visa_library, timeout_s)
    except LinkError as error:
        advice = (
            "Check its address and power." if resource.endswith("SOCKET") else connection_advice(resource)
        )
        raise InstrumentError(f"Could not connect to the positioner {resource}. {error} {advice}") from error


class Grbl(Positioner):
    def __init__(self, resource: str, limits_m: Limits, visa_library: str, timeout_s: float) -> None:
        self.limits_m, self._address = limits_m, (resource, visa_library, timeout_s)
        self._link = GrblLink(*self._address)
        self._unit_m = 1e-3
        self._target_m: Position | None = None
        self._is_busy = self._is_braking = self._is_homing = self._is_dwell_due = False
        self._stopping = threading.Lock()
        try:
            self._greet()
        except BaseException:
            self._link.close()
            raise

    def _greet(self) -> None:
        link = self._link
        if link.is_serial:
            # Opening the port restarts most boards, and their boot loader must not be disturbed.
            link.wait_for(lambda: link.restarts, _BOOT_S)
        has_answered = link.ask_status(min(link.timeout_s, _BOOT_S))
        has_restarted = bool(link.restarts)
        if not has_answered:
            # After a limit alarm it answers nothing but a reset.
            link.reset()
        if link.fresh_report().state.split(":")[0] in ("Run", "Jog", "Hold"):
            # Left so by a program that was killed.
            self._is_busy = True
            self.stop()
        # A line end clears whatever an earlier program left half sent.
        self._exchange("")
        self._exchange("$$")
        if link.settings.get(_REPORTS_INCHES) == "1":
            self._unit_m = 0.0254
        self._can_home = link.settings.get(_HOMING_ENABLED) == "1"
        machine = [a + b for a, b in zip(link.fresh_report().position, link.offset or (0, 0, 0), strict=True)]
        self.has_lost_origin = has_restarted and not self._can_home and not any(machine)
        link.is_polling = True

    @property
    def position_m(self) -> Position:
        return self._metres(self._link.reports[-1])

    def position_at(self, time_s: float) -> Position:
        link = self._link
        link.wait_for(lambda: link.reports[-1].time_s >= time_s or link.alarm, link.timeout_s)
        if link.reports[-1].time_s < time_s:
            raise self._alarm() if link.alarm else LinkError(_SILENT)
        with link.changed:
            earlier = later = link.reports[-1]
            for earlier in reversed(link.reports):
                if earlier.time_s <= time_s:
                    break
                later = earlier
        span_s = later.time_s - earlier.time_s
        share = (time_s - earlier.time_s) / span_s if span_s else 0.0
        x, y, z = (
            a + share * (b - a) for a, b in zip(self._metres(earlier), self._metres(later), strict=True)
        )
        return x, y, z

    def start_move(self, target_m: Sequence[float], *, speed_m_s: float) -> None:
        self.check_limits(target_m)
        if not 1e-6 <= speed_m_s <= 10:
            raise InstrumentError(f"A positioner cannot move at {speed_m_s:g} m/s.")
        self.stop()
        # This report also marks the last moment of rest, for position_at.
        if self._link.alarm or self._link.fresh_report().state == "Alarm":
            raise self._alarm()
        x, y, z = target_m
        self._target_m, self._is_braking, self._is_busy = (x, y, z), False, True
        self._restarts = self._link.restarts
        self._command(f"G21 G90 G1 {_words(target_m)} F{speed_m_s * 60_000:.3f}")
        self._speed_m_s, self._set_off_s, self._is_dwell_due = speed_m_s, time.perf_counter(), True

    def wait(self, timeout_s: float | None = None) -> bool:
        link = self._link
        deadline = math.inf if timeout_s is None else time.perf_counter() + timeout_s
        while True:
            if self._is_braking:
                self.stop()
                raise StoppedError("The positioner was stopped.")
            if link.alarm:
                raise self._alarm()
            if not self._is_busy:
                return True
            if link.restarts != self._restarts:
                raise InstrumentError("The positioner restarted in mid-move, and has lost its position.")
            if self._is_dwell_due and (timeout_s != 0 or self._is_nearly_there()):
                # An ok only means that a move is queued. That of a dwell comes when the motion has ended.
                self._is_dwell_due = False
                link.send(b"G4 P0.01\n")
            if link.replies:
                return self._arrive()
            now = time.perf_counter()
            if not self._is_homing and now - link.heard_at > link.timeout_s:
                raise LinkError(_SILENT)
            if now >= deadline:
                return False
            link.wait_for(lambda: link.replies or link.alarm, min(deadline - now, 0.02))

    def _is_nearly_there(self) -> bool:
        """A dwell blocks the controller's input, so a caller that only glances sends it near the end."""
        assert self._target_m
        has_halted = (
            self._link.reports[-1].state == "Idle" and self._link.reports[-1].time_s > self._set_off_s + 1
        )
        return has_halted or math.dist(self.position_m, self._target_m) <= self._speed_m_s * _LAST_STRETCH_S

    def _arrive(self) -> bool:
        reply, target_m = self._link.replies.popleft(), self._target_m
        report = self._link.fresh_report()
        if self._link.alarm or report.state == "Alarm":
            raise self._alarm()
        self._raise_refusal(reply)
        if self._is_braking:
            return self.wait()
        self._is_busy = False
        if target_m and (miss_m := math.dist(self._metres(report), target_m)) > _ARRIVAL_TOLERANCE_M:
            raise InstrumentError(f"The positioner stopped {miss_m * 1e3:.3g} mm from where it was sent.")
        return True

    def brake(self) -> None:
        if self._is_busy:
            self._is_braking = True
            with contextlib.suppress(LinkError):
                self._link.send(b"!")

    def stop(self) -> None:
        self.brake()
        with self._stopping:
            if not self._is_busy:
                return
            try:
                self._come_to_rest()
            except InstrumentError:
                self._brake_by_new_connection()
            finally:
                self._is_busy = self._is_dwell_due = False

    def _come_to_rest(self) -> None:
        link = self._link
        if link.alarm:
            return
        if self._is_homing:
            # Homing ignores a hold.
            link.reset()
            return
        # Only a reset drops the rest of the move, and a reset in motion loses the position.
        deadline = time.perf_counter() + _LONGEST_BRAKING_S
        while (report := link.fresh_report()).state not in ("Hold:0", "Idle", "Alarm"):
            if time.perf_counter() > deadline:
                break
            link.send(b"!")
            time.sleep(0.05)
        link.reset()
        after = link.fresh_report()
        # The reset also forgets an origin that was set with G92.
        if after.state != "Alarm" and math.dist(after.position, report.position) > 1e-6:
            self._move_origin(f"G21 G92 {_words(self._metres(report))}")

    def _brake_by_new_connection(self) -> None:
        with contextlib.suppress(InstrumentError, OSError):
            self._link.close()
            with contextlib.closing(open_transport(*self._address)) as transport:
                transport.send(b"!")

    def set_origin(self) -> None:
        self.stop()
        # G10 is stored for good, which is right only where homing finds the same machine zero again.
        self._move_origin("G10 L20 P1 X0 Y0 Z0" if self._can_home else "G92 X0 Y0 Z0")
        self.has_lost_origin = False

    def _move_origin(self, command: str) -> None:
        self._command(command)
        self._link.offset = None
        self._link.fresh_report()

    def home(self) -> None:
        self._leave_critical_alarm()
        self._target_m, self._is_braking, self._restarts = None, False, self._link.restarts
        self._is_busy = self._is_homing = True
        try:
            self._link.send(b"$H\n")
            if not self.wait(_LONGEST_HOMING_S):
                raise InstrumentError("The positioner did not find its home switches.")
        except BaseException:
            self.stop()
            raise
        finally:
            self._is_homing = False

    def unlock(self) -> None:
        self._leave_critical_alarm()
        self._command("$X")
        self._link.fresh_report()

    def _leave_critical_alarm(self) -> None:
        self.stop()
        if self._link.alarm:
            self._link.reset()
            self._link.alarm = None

    def close(self) -> None:
        try:
            self.stop()
        finally:
            self._link.close()

    def _exchange(self, line: str) -> str:
        link = self._link
        link.replies.clear()
        # A line feed alone: CR LF would count as two lines and earn two replies.
        link.send(line.encode("ascii") + b"\n")
        is_move = self._is_busy and not self._is_braking
        link.wait_for(lambda: link.replies or (is_move and (link.alarm or self._is_braking)), link.timeout_s)
        if is_move and self._is_braking:
            self.wait()
        if link.replies:
            return link.replies.popleft()
        raise self._alarm() if link.alarm else LinkError(f"The positioner did not answer {line!r}.")

    def _command(self, line: str) -> None:
        self._raise_refusal(self._exchange(line))

    def _raise_refusal(self, reply: str) -> None:
        if reply != "ok":
            code = reply.partition(":")[2]
            raise InstrumentError(f"The positioner refused ({reply}): {_ERRORS.get(code, 'see its manual')}.")

    def _alarm(self) -> InstrumentError:
        code = self._link.alarm
        cause = (
            f"raised alarm {code}: {_ALARMS.get(code, 'see its manual')}" if code else "is locked by an alarm"
        )
        return InstrumentError(f"The positioner {cause}. Clear the way, then home it or unlock it.")

    def _metres(self, report: Report) -> Position:
        x, y, z = (round(value * self._unit_m, 9) + 0.0 for value in report.position)
        return x, y, z


def _words(position_m: Sequence[float]) -> str:
    return " ".join(f"{axis}{value * 1e3:.3f}" for axis, value in zip("XYZ", position_m, strict=True))
