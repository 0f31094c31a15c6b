"""A bare socket client and benches whose answers are known, for testing the simulators without a driver."""

import contextlib
import socket
import time

import numpy as np

from rhoscope.analysis import SParameters
from rhoscope.simulated_instruments import FixedNetwork, Simulator

PATIENCE_S = 30


def device(ports=4, points=11):
    """A network whose terms all differ, so that no mix-up of order can hide."""
    random = np.random.default_rng(ports)
    s = random.uniform(-0.5, 0.5, (points, ports, ports, 2)) @ [1, 1j]
    return SParameters(np.linspace(2e9, 3e9, points), s)


class ClockBench:
    """Each value is its moment of measurement, plus 1j times the antenna's x in metres."""

    port_count = 4

    def __init__(self):
        self.track = None

    def default_frequencies(self):
        return np.linspace(2e9, 3e9, 201)

    def measure(self, frequency_hz, source, time_s, *, ifbw_hz, power_dbm, averages):
        x_m = self.track(time_s)[:, 0] if self.track else 0
        return np.repeat((time_s + 1j * x_m)[:, None], self.port_count, axis=1)

    def follow(self, track):
        self.track = track


class Client:
    def __init__(self, resource):
        _, host, port, _ = resource.split("::")
        self.socket = socket.create_connection((host, int(port)), PATIENCE_S)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.stream = self.socket.makefile("rb")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stream.close()
        self.socket.close()

    def send(self, *lines):
        self.socket.sendall("".join(line + "\n" for line in lines).encode("latin-1"))

    def read(self):
        return self.stream.readline().decode("latin-1").rstrip("\r\n")

    def ask(self, line):
        self.send(line)
        return self.read()

    def numbers(self, line):
        return np.array(self.ask(line).split(","), float)

    def trace(self, line):
        return self.numbers(line).view(complex)

    def block(self, line, dtype):
        self.send(line)
        assert self.stream.read(1) == b"#"
        payload = self.stream.read(int(self.stream.read(int(self.stream.read(1)))))
        assert self.stream.read(1) == b"\n"
        return np.frombuffer(payload, dtype)

    def error_of(self, line):
        """The error code that a line earns. A reply to the line itself fails the test."""
        self.send(line)
        code, text = self.ask("SYST:ERR?").split(",", 1)
        assert text.startswith('"')
        return int(code)


@contextlib.contextmanager
def connected(model="pna", *, bench=None, ports=4, instant=True, **options):
    bench = bench or FixedNetwork(device(ports))
    with (
        Simulator(bench, model=model, instant=instant, **options) as simulator,
        Client(simulator.resource) as client,
    ):
        client.simulator = simulator
        yield client


def eventually(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)
