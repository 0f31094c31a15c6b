"""What every simulated analyser does: run command lines, keep status, and start sweeps."""

import contextlib
import logging
import math
import re
import threading
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from typing import Any, NamedTuple

from . import _arguments as read
from ._scpi import Call, Command, CommandTable, ScpiError, parse_line, unquote
from ._server import Link, log_line
from ._setup import Calibration, Channel, Limits, Stimulus
from ._status import StatusRegisters
from ._sweeper import Sweeper
from ._wiring import Recipe

SERIAL_NUMBER = "SIMULATED"
_WAKE_EARLY_S = 0.0005
_WAITING_COMMANDS = ("*OPC?", "*WAI")
_ABORT_LINE = re.compile(rb"^:?ABORT?\s*?\n", re.IGNORECASE | re.MULTILINE)


class TraceData(NamedTuple):
    """An encoded reply that holds measured values, which makes it a target for faults."""

    encoded: bytes


class Analyser:
    """The base of the dialects. Handlers run one at a time, under ``lock``."""

    port_range = (1, 16)
    one_client = False
    limits: Limits
    frequency_decimals = 3
    float_format = ".14E"

    def __init__(self, sweeper: Sweeper, quirks: frozenset[str]) -> None:
        self.sweeper = sweeper
        self.quirks = quirks
        self.port_count = sweeper.wiring.port_count
        self.ports = tuple(range(1, self.port_count + 1))
        self.lock = threading.Condition()
        self.log: list[str] = []
        self.status = StatusRegisters()
        self._closed = False
        self._last_sent: tuple[list[bytes | TraceData], bytes] = ([], b"")

        self.channels: dict[int, Channel] = {}
        # Settings of the whole instrument, by name.
        self.settings: dict[str, Any] = {}
        stimulus = Stimulus.over(sweeper.wiring.bench.default_frequencies().round(self.frequency_decimals))
        self.limits = self.model_limits().admitting(stimulus)
        self.user_calibration = Calibration("Bench", self.ports, stimulus)
        self.table = CommandTable()
        self._define_common_commands()
        self.define_commands()
        self.preset()
        channel = self.channels[1]
        channel.stimulus, channel.calibration, channel.correction = stimulus, self.user_calibration, True
        self.add_user_traces([(i, j) for j in self.ports[:2] for i in self.ports[:2]])
        self.follow_trigger_settings()

    def model_limits(self) -> Limits:
        return self.limits

    def identity(self) -> str:
        raise NotImplementedError

    def define_commands(self) -> None:
        raise NotImplementedError

    def preset(self) -> None:
        """Take the factory state, with a channel 1."""
        raise NotImplementedError

    def add_user_traces(self, terms: list[tuple[int, int]]) -> None:
        """Give channel 1 the traces that its user left on screen."""
        raise NotImplementedError

    def triggers_itself(self, channel: Channel) -> bool:
        """Whether the channel sweeps without waiting for a trigger, if its mode lets it."""
        raise NotImplementedError

    def serve(self, link: Link) -> None:
        while True:
            line = link.read_line()
            log_line(self.log, line)
            for commands in self.messages_of(line):
                with self.lock:
                    replies = self.run_message(commands, link)
                if replies:
                    self._send(replies, link)

    def _send(self, replies: list[bytes | TraceData], link: Link) -> None:
        if not any(isinstance(reply, TraceData) for reply in replies):
            link.send(self._joined(replies))
            return
        # A fixed network repeats its reply, which then need not be copied again.
        last = self._last_sent
        if last[0] != replies:
            last = self._last_sent = replies, self._joined(replies)
        self.sweeper.faults.send_data(link, last[1])

    def _joined(self, replies: list[bytes | TraceData]) -> bytes:
        parts = [reply.encoded if isinstance(reply, TraceData) else reply for reply in replies]
        unterminated = "no_block_terminator" in self.quirks and parts[-1].startswith(b"#")
        return b";".join(parts) + (b"" if unterminated else b"\n")

    def close(self) -> None:
        with self.lock:
            self._closed = True
            self.lock.notify_all()

    def snapshot(self) -> dict[str, Any]:
        with self.lock:
            self._catch_up()
            channels = {str(number): asdict(channel) for number, channel in sorted(self.channels.items())}
            return _with_lists({**self.settings, "channels": channels})

    def messages_of(self, line: str) -> list[Sequence[Command]]:
        """A line's commands in the order in which they run, grouped by the reply that they share."""
        return [parse_line(line)]

    def run_message(self, commands: Sequence[Command], link: Link) -> list[bytes | TraceData]:
        replies = []
        for command in commands:
            try:
                reply = self._run(command, link)
            except ScpiError as error:
                self.report(error, command.text)
                reply = self.reply_to_error()
                if error.is_command_error and reply is None:
                    break
            if reply is not None:
                replies.append(reply if isinstance(reply, bytes | TraceData) else self.encode(reply))
        return replies

    def _run(self, command: Command, link: Link) -> Any:
        try:
            self._catch_up()
            if self.must_wait(command):
                self._wait_for_sweeps(link)
            reply = self.table.run(command)
            if command.is_query:
                return reply
            self.follow_trigger_settings()
            self._catch_up()
            self.lock.notify_all()
        except (ScpiError, ConnectionError):
            raise
        except Exception as error:
            # A bench that fails must not leave the analyser stuck in its sweep.
            logging.getLogger(__name__).exception("The simulated analyser failed at %r", command.text)
            self.sweeper.discard()
            self.abort()
            raise ScpiError(-300, str(error)) from error
        return self.reply_to_setting()

    def overtaking_line(self) -> re.Pattern[bytes] | None:
        """The line that stops a sweep even from behind a waiting ``*OPC?``, if there is one."""
        return _ABORT_LINE if "abort_releases_opc" in self.quirks else None

    def reply_to_setting(self) -> str | None:
        return None

    def reply_to_error(self) -> str | None:
        return None

    def must_wait(self, command: Command) -> bool:
        return command.text.upper() in _WAITING_COMMANDS

    def _catch_up(self) -> None:
        self.sweeper.advance()
        if "opc_bit_at_once" in self.quirks or not self.sweeper.is_awaited():
            self.status.complete()

    def _wait_for_sweeps(self, link: Link) -> None:
        while self.sweeper.is_awaited():
            if self._closed:
                raise ConnectionAbortedError
            timeout_s = self.sweeper.seconds_to_next_result()
            if overtaking := self.overtaking_line():
                timeout_s = min(timeout_s, 0.02)
                with contextlib.suppress(OSError):
                    link.receive(0)
                if overtaking.search(link.unread):
                    self.abort()
                    timeout_s = 0
            # A sleeping thread wakes late, which would lengthen every sweep, so the last moment is polled.
            self.lock.wait(min(timeout_s - _WAKE_EARLY_S, 60))
            self._catch_up()

    def encode(self, value: bool | int | float | str) -> bytes:
        sign = "+" if "signed_replies" in self.quirks else ""
        if isinstance(value, bool):
            value = str(int(value))
        elif isinstance(value, int):
            value = f"{value:{sign}d}"
        elif isinstance(value, float):
            value = format(value, sign + self.float_format)
        return value.encode("latin-1", "replace")

    def report(self, error: ScpiError, command_text: str) -> None:
        self.status.report(error, str(error))

    def _define_common_commands(self) -> None:
        add = self.table.add
        renamed = f"Antenna Lab,Analyser 2,{SERIAL_NUMBER},1.0"
        add("*IDN?", lambda _: renamed if "renamed" in self.quirks else self.identity())
        add("*OPC?", lambda _: 1)
        add("*WAI", lambda _: None)
        add("*OPC", lambda _: self.status.request_completion())
        add("*ESR?", lambda _: self.status.take_events())
        add("*CLS", lambda _: self.status.clear())
        add("*RST", self.reset)
        self.setting("*ESE", "event_enable", read.integer, lambda _: self.status)
        self.setting("*SRE", "service_enable", read.integer, lambda _: self.status)

    def reset(self, _: Call) -> None:
        self.sweeper.discard()
        self.preset()

    def setting(
        self,
        pattern: str,
        name: str,
        parse: Callable[[str], Any],
        owner: Callable[[Call], Any] | None = None,
    ) -> None:
        """Define a command and its query for an attribute of ``owner(call)``, or an entry of ``settings``."""

        def values(call: Call) -> dict[str, Any]:
            return vars(owner(call)) if owner else self.settings

        self.table.add(pattern, lambda call: values(call).update({name: parse(call.only_argument())}))
        self.table.add(pattern + "?", lambda call: values(call)[name])

    def constant(self, pattern: str, value: object) -> None:
        self.table.add(pattern, lambda _: value)

    def number_setting(
        self,
        pattern: str,
        unit: str,
        bounds: tuple[float, float],
        get: Callable[[Channel], float],
        put: Callable[[Channel, float], None],
    ) -> None:
        """Define a channel's numeric setting, which is clamped to its bounds and knows MIN and MAX."""

        def write(call: Call) -> None:
            channel, argument = self.channel(call), call.only_argument()
            limit = read.named_limit(argument, *bounds)
            value = read.number(argument, unit) if limit is None else limit
            put(channel, min(max(value, bounds[0]), bounds[1]))
            if "clamp_reports_error" in self.quirks and not bounds[0] <= value <= bounds[1]:
                raise ScpiError(-222)

        def ask(call: Call) -> float:
            channel = self.channel(call)
            if not call.arguments:
                return get(channel)
            limit = read.named_limit(call.only_argument(), *bounds)
            if limit is None or "no_limit_queries" in self.quirks:
                raise ScpiError(-108)
            return limit

        self.table.add(pattern, write)
        self.table.add(pattern + "?", ask)

    def channel(self, call: Call) -> Channel:
        return self.channel_numbered(call.suffix("c"))

    def channel_numbered(self, number: int) -> Channel:
        if number not in self.channels:
            raise ScpiError(-200, f"channel {number} does not exist")
        return self.channels[number]

    def factory_channel(self, number: int) -> Channel:
        return Channel(number, Stimulus(*self.limits.frequency_hz, 201, 1e9, ifbw_hz=10e3, power_dbm=-10.0))

    def checked_ports(self, ports: Sequence[int]) -> tuple[int, ...]:
        if not set(ports) <= set(self.ports):
            raise ScpiError(-224, "no such port")
        return tuple(ports)

    def parse_term(self, argument: str) -> tuple[int, int]:
        """The receiving and the source port of ``S21``."""
        match = re.fullmatch(r"[Ss]([1-9])([1-9])", unquote(argument))
        if not match:
            raise ScpiError(-224)
        receiver, source = self.checked_ports([int(match[1]), int(match[2])])
        return receiver, source

    def change(self, channel: Channel, **changes: Any) -> None:
        """Alter the sweep. An end of the band pushes the other one along."""
        if "points" in changes and self.sweeper.faults.take("clamp"):
            changes["points"] = math.ceil(changes["points"] / 2)
        stimulus = replace(channel.stimulus, **changes)
        if stimulus.start_hz > stimulus.stop_hz:
            end_hz = changes.get("start_hz", stimulus.stop_hz)
            stimulus = replace(stimulus, start_hz=end_hz, stop_hz=end_hz)
        channel.stimulus = stimulus
        if "correction_stays_off" in self.quirks:
            channel.correction = self.is_corrected(channel)
        self.sweeper.restart(channel, self.recipe(channel))

    def is_corrected(self, channel: Channel) -> bool:
        return bool(
            channel.correction and channel.calibration and channel.calibration.covers(channel.stimulus)
        )

    def fully_corrected_ports(self, channel: Channel) -> tuple[int, ...]:
        if not (channel.calibration and self.is_corrected(channel)):
            return ()
        return channel.subset_full_ports if channel.subset else channel.calibration.ports

    def source_ports(self, channel: Channel) -> set[int]:
        """A term of a full calibration needs every port of that calibration to source."""
        sources = {trace.source for trace in channel.traces}
        full = set(self.fully_corrected_ports(channel))
        return sources | full if any(full.issuperset(trace.term) for trace in channel.traces) else sources

    def recipe(self, channel: Channel) -> Recipe:
        return Recipe(
            channel.stimulus,
            tuple(sorted(self.source_ports(channel))),
            channel.point_averages,
            rf_on=self.settings.get("output", True),
            shows_cables="cables_show" in self.quirks and not self.is_corrected(channel),
        )

    def trigger(
        self, channel: Channel, count: int = 1, *, awaited: bool = True, keeps_history: bool = False
    ) -> None:
        self.sweeper.set_continuous(channel, None)
        self.sweeper.faults.draw()
        if self.sweeper.faults.take("clamp"):
            self.change(channel, points=math.ceil(channel.stimulus.points / 2))
        self.sweeper.start(channel, self.recipe(channel), count, awaited=awaited, keeps_history=keeps_history)

    def follow_trigger_settings(self) -> None:
        for channel in self.channels.values():
            continuous = channel.mode == "CONT" and self.triggers_itself(channel)
            self.sweeper.set_continuous(channel, self.recipe(channel) if continuous else None)

    def set_mode(self, channel: Channel, mode: str) -> None:
        self.sweeper.abort(channel)
        channel.mode = mode

    def abort(self) -> None:
        for channel in self.channels.values():
            self.set_mode(channel, "CONT" if channel.mode == "CONT" else "HOLD")


def _with_lists(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_lists(item) for key, item in value.items()}
    return [_with_lists(item) for item in value] if isinstance(value, list | tuple) else value
