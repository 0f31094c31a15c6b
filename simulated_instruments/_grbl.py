"""A GRBL 1.1 motion controller on a socket, which carries the bench's moving antenna."""

import contextlib
import re
import threading
from collections.abc import Callable, Iterator

import numpy as np

from ._bench import Bench
from ._clock import Clock
from ._gcode import Block, GrblError, Interpreter, Status, Target
from ._grbl_settings import GrblSettings, Setting
from ._motion import Motion, Move
from ._server import Link, log_line

_BANNER = "\r\nGrbl 1.1h ['$' for help]"
_LINE_LENGTH, _INPUT_BYTES, _PLANNER_BLOCKS = 79, 128, 15
_HARD_LIMIT, _SOFT_LIMIT, _RESET_WHILE_MOVING, _RESET_WHILE_HOMING = 1, 2, 3, 6
_RESET, _DOOR, _JOG_CANCEL = 0x18, 0x84, 0x85
_IGNORED = re.compile(r"\([^)]*\)?|;.*|[\x00-\x20/]")
_LINE = re.compile(rb"([^\r\n]*)[\r\n]")
_TICK_S = 0.002

# The work of one line. It yields while it waits, so that real-time bytes are still served.
_Work = Iterator[None]


class Grbl:
    def __init__(
        self,
        bench: Bench,
        motion: Motion,
        clock: Clock,
        quirks: frozenset[str],
        sweep_count: Callable[[], int],
    ) -> None:
        self.log: list[str] = []
        self._bench, self._motion, self._clock, self._sweep_count = bench, motion, clock, sweep_count
        self._greets = "no_banner" not in quirks
        self._settings = GrblSettings(quirks)
        self._interpreter = Interpreter()
        self._lock = threading.Lock()
        self._link: Link | None = None
        self._input = bytearray()
        self._work: _Work | None = None
        self._state = "Alarm" if self._settings[Setting.HOMING] else "Idle"
        # After a limit alarm GRBL answers nothing, not even "?", until it is reset.
        self._needs_reset = False
        self._held_moves: list[Move] = []
        self._reports_to_offset = self._polls_since_sweep = self._sweeps_at_poll = 0

    def serve(self, link: Link) -> None:
        with self._lock:
            self._link, self._work, self._input = link, None, bytearray()
            self._reports_to_offset = 0
            if self._greets:
                self._greet()
        while True:
            link.receive(_TICK_S if self._work or self._input else None)
            with self._lock:
                for byte in link.unread:
                    self._take(byte)
                link.unread.clear()
                self._proceed()

    def hit_limit_switch(self) -> None:
        with self._lock:
            self._work = None
            self._raise_limit_alarm(_HARD_LIMIT)

    def _say(self, *lines: str) -> None:
        if self._link:
            with contextlib.suppress(OSError):
                self._link.send("".join(f"{line}\r\n" for line in lines).encode())

    def _greet(self) -> None:
        self._needs_reset = False
        self._say(_BANNER, *["[MSG:'$H'|'$X' to unlock]"] * (self._state == "Alarm"))

    @property
    def _is_moving(self) -> bool:
        return bool(self._clock.now() < self._motion.end_s)

    def _notice_arrival(self) -> None:
        if self._state in ("Run", "Jog", "Home") and not self._is_moving:
            self._state = "Idle"

    def _take(self, byte: int) -> None:
        self._notice_arrival()
        if byte == _RESET:
            self._reset()
        elif self._needs_reset:
            return
        elif byte == ord("?"):
            self._report()
        elif byte == ord("~"):
            self._resume()
        elif byte in (ord("!"), _DOOR) or (byte == _JOG_CANCEL and self._state == "Jog"):
            self._hold("Door" if byte == _DOOR else "Hold")
        elif byte < 0x80 and len(self._input) < _INPUT_BYTES:
            self._input.append(byte)
            if byte in b"\r\n":
                self._proceed()
        elif byte in b"\r\n" and not _LINE.match(self._input):
            self._input[-1] = byte  # An overlong line must still end, to earn its error.
            self._proceed()

    def _hold(self, state: str) -> None:
        if self._state == "Jog":
            self._motion.brake(self._clock.now())
            self._interpreter.position_mm = self._motion.destination_mm
        elif self._state in ("Idle", "Run"):
            self._held_moves, self._state = self._motion.brake(self._clock.now()), state

    def _resume(self) -> None:
        if self._state in ("Hold", "Door") and self._clock.reach(self._motion.end_s):
            for move in self._held_moves:
                self._motion.queue(move, self._clock.now())
            self._held_moves, self._state = [], "Run"

    def _reset(self) -> None:
        if self._is_moving:
            self._say(f"ALARM:{_RESET_WHILE_HOMING if self._state == 'Home' else _RESET_WHILE_MOVING}")
        self._state = "Alarm" if self._is_moving or self._state in ("Alarm", "Sleep") else "Idle"
        self._halt()
        self._work, self._reports_to_offset = None, 0
        self._interpreter.reset(self._motion.destination_mm)
        self._greet()

    def _halt(self) -> None:
        self._motion.halt(self._clock.now())
        self._interpreter.position_mm = self._motion.destination_mm
        self._held_moves, self._input = [], bytearray()

    def _raise_limit_alarm(self, code: int) -> None:
        self._halt()
        self._state, self._needs_reset = "Alarm", True
        self._say(f"ALARM:{code}", "[MSG:Reset to continue]")

    def _report(self) -> None:
        if self._clock.instant:
            self._let_polling_pass_time()
        settings, now_s, offset = self._settings, self._clock.now(), self._interpreter.work_offset_mm
        position, velocity = self._motion.position_and_velocity(now_s)
        mask = int(settings[Setting.STATUS_MASK])
        substate = {"Hold": (":0", ":1"), "Door": (":0", ":2")}.get(self._state, ("", ""))[self._is_moving]
        fields = [
            self._state + substate,
            f"MPos:{settings.show(position)}" if mask & 1 else f"WPos:{settings.show(position - offset)}",
        ]
        if mask & 2:
            blocks = len(self._motion.unfinished(now_s)) + len(self._held_moves)
            fields.append(f"Bf:{_PLANNER_BLOCKS - blocks},{_INPUT_BYTES - len(self._input)}")
        fields.append(f"FS:{np.linalg.norm(velocity) * 60 / settings.mm_per_reported_unit:.0f},0")
        if self._reports_to_offset == 0:
            fields.append(f"WCO:{settings.show(offset)}")
            self._reports_to_offset = 30 if self._is_moving else 10
        self._reports_to_offset -= 1
        self._say(f"<{'|'.join(fields)}>")

    def _let_polling_pass_time(self) -> None:
        """A client that only polls is waiting to arrive, so an instant clock moves on ever faster.

        One that sweeps between polls is measuring on the way, and its sweeps move the clock.
        """
        sweeps = self._sweep_count()
        waiting = self._is_moving and sweeps == self._sweeps_at_poll
        self._polls_since_sweep, self._sweeps_at_poll = (self._polls_since_sweep + 1) * waiting, sweeps
        if waiting:
            step_s = 0.001 * 8.0 ** min(self._polls_since_sweep - 1, 20)
            self._clock.reach(min(self._clock.now() + step_s, self._motion.end_s))
            self._notice_arrival()

    def _proceed(self) -> None:
        """Work through the input until it runs out or a line has to wait."""
        while self._state not in ("Hold", "Door", "Sleep"):
            if self._work is None:
                if not (match := _LINE.match(self._input)):
                    return
                line = match[1].decode()
                self._input = self._input[match.end() :]
                log_line(self.log, line)
                self._work = self._answer(line)
            self._notice_arrival()
            for _ in self._work:
                return
            self._work = None

    def _answer(self, line: str) -> _Work:
        line = _IGNORED.sub("", line).upper()
        try:
            if len(line) > _LINE_LENGTH:
                raise GrblError(Status.LINE_OVERFLOW)
            if line.startswith("$"):
                yield from self._run_system_command(line[1:])
            elif line:
                yield from self._run_gcode(line)
        except GrblError as error:
            self._say(str(error))
        else:
            if not self._needs_reset:
                self._say("ok")

    def _wait_until(self, moment_s: Callable[[], float]) -> _Work:
        while not self._clock.reach(moment_s()):
            yield
        self._notice_arrival()

    def _wait_for_arrival(self) -> _Work:
        return self._wait_until(lambda: self._motion.end_s)

    def _run_gcode(self, line: str) -> _Work:
        if self._state in ("Alarm", "Jog"):
            raise GrblError(Status.LOCKED)
        block = Block.parse(line)
        if block.changes_offsets or block.action == "G4":
            yield from self._wait_for_arrival()
        offset = self._interpreter.work_offset_mm
        target = self._interpreter.run(block)
        if block.changes_offsets or any(offset != self._interpreter.work_offset_mm):
            self._reports_to_offset = 0
        if self._state == "Check":
            return
        if block.action == "G4":
            end_s = self._clock.now() + block.values["P"]
            yield from self._wait_until(lambda: end_s)
        if target and self._settings.is_beyond_travel(target.position_mm):
            self._motion.brake(self._clock.now())
            yield from self._wait_for_arrival()
            self._raise_limit_alarm(_SOFT_LIMIT)
        elif target:
            yield from self._move(target, "Run")

    def _move(self, target: Target, state: str) -> _Work:
        def room_s() -> float:
            queued = self._motion.unfinished(self._clock.now())
            return queued[0][0] if len(queued) >= _PLANNER_BLOCKS else 0.0

        yield from self._wait_until(room_s)
        steps = self._settings.per_axis(Setting.STEPS_PER_MM)
        position_mm = np.round(target.position_mm * steps) / steps
        self._interpreter.position_mm = target.position_mm
        self._bench.follow(self._motion.track)
        travel = abs(position_mm - self._motion.destination_mm)
        if travel.any():
            share = travel / np.linalg.norm(travel)
            rate = 1 / max(share / self._settings.per_axis(Setting.MAX_RATE_MM_PER_MIN))
            acceleration = 1 / max(share / self._settings.per_axis(Setting.ACCELERATION_MM_PER_S2))
            move = Move(position_mm, min(target.feed_mm_per_min, rate) / 60, acceleration)
            self._motion.queue(move, self._clock.now())
            self._state = state

    def _run_system_command(self, command: str) -> _Work:
        settings, interpreter = self._settings, self._interpreter
        if not command:
            self._say("[HLP:$$ $# $G $I $x=val $J=line $SLP $C $X $H ~ ! ? ctrl-x]")
        elif command.startswith("J"):
            self._require("Idle", "Jog")
            if not command.startswith("J="):
                raise GrblError(Status.INVALID_STATEMENT)
            target = interpreter.jog(Block.parse(command[2:]))
            if settings.is_beyond_travel(target.position_mm):
                raise GrblError(Status.TRAVEL_EXCEEDED)
            yield from self._move(target, "Jog")
        elif command == "$":
            self._require("Idle", "Alarm", "Jog", "Check")
            self._say(*settings.listing())
        elif command == "G":
            feed = interpreter.feed_mm_per_min / settings.mm_per_reported_unit
            self._say(f"[GC:{' '.join(interpreter.modes.values())} T0 F{feed:.0f} S0]")
        elif command == "X":
            if self._state == "Alarm":
                self._say("[MSG:Caution: Unlocked]")
                self._state = "Idle"
        elif command == "C":
            self._require("Idle", "Check")
            if self._state == "Check":
                self._say("[MSG:Disabled]", "ok")
                self._reset()
                yield  # The reset has dropped this line.
            self._state = "Check"
            self._say("[MSG:Enabled]")
        else:
            self._require("Idle", "Alarm")
            yield from self._run_idle_command(command)

    def _run_idle_command(self, command: str) -> _Work:
        settings = self._settings
        if command == "#":
            offsets = self._interpreter.systems | {"G92": self._interpreter.g92_mm}
            self._say(*(f"[{name}:{settings.show(offset)}]" for name, offset in offsets.items()))
        elif command == "I":
            self._say("[VER:1.1h.20190825:]", f"[OPT:V,{_PLANNER_BLOCKS},{_INPUT_BYTES}]")
        elif command == "SLP":
            self._state = "Sleep"
        elif command == "H":
            if not settings[Setting.HOMING]:
                raise GrblError(Status.HOMING_DISABLED)
            home_mm = np.full(3, -settings[Setting.HOMING_PULL_OFF_MM])
            self._state = "Home"
            yield from self._move(Target(home_mm, settings[Setting.HOMING_SEEK_MM_PER_MIN]), "Home")
            yield from self._wait_for_arrival()
        else:
            settings.assign(command)

    def _require(self, *states: str) -> None:
        if self._state not in states:
            raise GrblError(Status.NOT_IDLE)
