import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from wire_client import Client, connected, device

from rhoscope.analysis import InputError

S11 = device().s[:, 0, 0]
READ = "SENS:SWE:MODE SING;*WAI;:CALC:DATA? SDATA"
WHOLE = b"#3176" + S11.astype(">c16").tobytes() + b"\n"


@pytest.fixture
def pna():
    with connected() as client:
        client.send("FORM REAL,64")
        yield client


def test_a_drop_cuts_one_data_reply_and_the_next_connection_works(pna):
    pna.simulator.inject("drop")
    assert len(pna.block("SENS:X?", ">f8")) == 11
    pna.send(READ)
    received = pna.stream.read()
    assert WHOLE.startswith(received) and 0 < len(received) < len(WHOLE)
    with Client(pna.simulator.resource) as again:
        assert_array_equal(again.block(READ, ">c16"), S11)


def test_a_short_block_promises_more_than_it_holds(pna):
    pna.simulator.inject("short_block")
    pna.send(READ, "*IDN?")
    received = b""
    while b"Keysight" not in received:
        received += pna.stream.readline()
    block = received.partition(b"\nKeysight")[0]
    assert block.startswith(b"#3176") and WHOLE.startswith(block) and len(block) < 170


@pytest.mark.parametrize(("fault", "begins"), [("stall", True), ("late", False)])
def test_a_held_reply_blocks_only_its_own_connection(pna, fault, begins):
    pna.simulator.inject(fault, duration_s=1000)
    pna.send(READ)
    received = pna.socket.recv(1000) if begins else b""
    pna.socket.settimeout(0.2)
    with pytest.raises(TimeoutError):
        pna.socket.recv(1000)
    assert len(received) < len(WHOLE)
    with Client(pna.simulator.resource) as other:
        assert other.ask("*OPC?") == "1"


@pytest.mark.parametrize("fault", ["stall", "late"])
def test_a_held_reply_arrives_whole_and_ahead_of_the_next(pna, fault):
    pna.simulator.inject(fault, duration_s=0.05)
    pna.send(READ, "*OPC?")
    assert pna.stream.read(len(WHOLE) + 2) == WHOLE + b"1\n"


def test_invalid_points_spoil_one_sweep_and_the_callback_knows_which(pna):
    sweeps = []
    pna.simulator.on_sweep = lambda number, s: sweeps.append(s[:, 0, 0])
    pna.simulator.inject("invalid")
    spoiled = pna.block(READ, ">c16")
    assert_array_equal(np.where(spoiled.real == 9.91e37, np.nan, spoiled), sweeps[0])
    assert np.isnan(sweeps[0]).sum() == 3
    assert_array_equal(pna.block(READ, ">c16"), S11)


def test_invalid_points_can_be_nan():
    with connected(quirks=["invalid_as_nan"]) as pna:
        pna.simulator.inject("invalid")
        assert pna.ask(READ).count("1.#QNB") == 6


def test_a_clamp_halves_the_points_at_the_next_setting_or_sweep(pna):
    pna.simulator.inject("clamp")
    assert pna.ask("SENS:SWE:POIN 101;POIN?;POIN 11;POIN?") == "51;11"
    pna.simulator.inject("clamp")
    assert_allclose(pna.block(READ, ">c16"), S11[::2])


def test_random_faults_follow_the_seed():
    def spoiled(seed):
        with connected(seed=seed, fault_rates={"invalid": 0.3}) as pna:
            return ["E+37" in pna.ask(READ) for _ in range(100)]

    assert spoiled(1) == spoiled(1) != spoiled(2)
    assert 15 < sum(spoiled(1)) < 45


@pytest.mark.parametrize(("fault", "seconds"), [("fire", None), ("drop", 1), ("late", -1)])
def test_a_wrong_fault_is_refused(pna, fault, seconds):
    with pytest.raises(InputError):
        pna.simulator.inject(fault, duration_s=seconds)
