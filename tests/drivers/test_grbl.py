import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from instrument_bench import RulerBench, wait_until

from rhoscope.drivers import InstrumentError, StoppedError, open_positioner
from rhoscope.simulated_instruments import Simulator, list_quirks


def final_place(bench):
    return bench.track(np.array([1e9]))[0]


@pytest.mark.parametrize("quirks", [(), *((quirk,) for quirk in list_quirks("grbl"))])
def test_moves_origin_and_reconnection(quirks):
    bench = RulerBench()
    with Simulator(bench, instant=True, quirks=quirks) as simulator:
        with open_positioner(simulator.positioner_resource) as positioner:
            if "homing_lock" in quirks:
                with pytest.raises(InstrumentError, match="home it or unlock it"):
                    positioner.move_to((0.01, 0, 0))
                positioner.home()
            assert positioner.move_to((-0.03, -0.02, -0.01)) == pytest.approx((-0.03, -0.02, -0.01), abs=5e-6)
            positioner.set_origin()
            assert positioner.jog((0.005, 0, 0)) == pytest.approx((0.005, 0, 0), abs=1e-5)
        np.testing.assert_allclose(final_place(bench), (-0.025, -0.02, -0.01), atol=1e-5)
        with open_positioner(simulator.positioner_resource) as positioner:
            assert positioner.position_m == pytest.approx((0.005, 0, 0), abs=1e-5)
            assert not positioner.has_lost_origin


def test_through_a_serial_port():
    with Simulator(RulerBench(), instant=True) as simulator:
        port = simulator.positioner_resource.split("::")[2]
        with open_positioner(f"ASRLsocket://127.0.0.1:{port}::INSTR") as positioner:
            assert positioner.move_to((0.01, 0.02, 0)) == (0.01, 0.02, 0)


def test_soft_limits_refuse_before_anything_is_sent():
    with Simulator(RulerBench(), instant=True) as simulator:
        with open_positioner(simulator.positioner_resource, limits_m={"y": (0, 0.1)}) as positioner:
            for target_m in ((0, 0.101, 0), (0, -0.001, 0), (np.nan, 0, 0)):
                with pytest.raises(InstrumentError, match="soft limits"):
                    positioner.move_to(target_m)
        assert not [line for line in simulator.positioner_commands if "G1" in line]


def test_stop_from_another_thread_keeps_position_and_origin():
    bench = RulerBench()
    with (
        Simulator(bench) as simulator,
        open_positioner(simulator.positioner_resource) as positioner,
        ThreadPoolExecutor(1) as pool,
    ):
        positioner.move_to((0.002, 0, 0))
        positioner.set_origin()
        move = pool.submit(positioner.move_to, (0.9, 0, 0), speed_m_s=0.01)
        wait_until(lambda: positioner.position_m[0] > 0)
        positioner.stop()
        assert isinstance(move.exception(30), StoppedError)
        assert 0 < positioner.position_m[0] < 0.3
        assert final_place(bench)[0] == pytest.approx(0.002 + positioner.position_m[0], abs=1e-5)
        positioner.move_to((0, 0, 0))
        assert final_place(bench)[0] == pytest.approx(0.002, abs=1e-5)


def test_an_error_in_the_caller_stops_the_motion():
    bench = RulerBench()
    with Simulator(bench) as simulator:
        with pytest.raises(KeyError), open_positioner(simulator.positioner_resource) as positioner:
            positioner.start_move((0.9, 0, 0), speed_m_s=0.01)
            raise KeyError
        assert final_place(bench)[0] < 0.3


def test_a_move_left_by_a_killed_program_is_stopped_on_connecting():
    bench = RulerBench()
    with Simulator(bench) as simulator:
        killed = open_positioner(simulator.positioner_resource)
        killed.start_move((0.9, 0, 0), speed_m_s=0.01)
        killed._link.close()
        with open_positioner(simulator.positioner_resource):
            assert final_place(bench)[0] < 0.3


def test_an_alarm_names_its_cause_and_can_be_unlocked():
    with Simulator(RulerBench()) as simulator, open_positioner(simulator.positioner_resource) as positioner:
        positioner.start_move((0.9, 0, 0), speed_m_s=0.01)
        simulator.inject("alarm")
        with pytest.raises(InstrumentError, match="limit switch"):
            positioner.wait()
        with pytest.raises(InstrumentError, match="limit switch"):
            positioner.jog((0.001, 0, 0))
        positioner.unlock()
        assert positioner.move_to((0.001, 0, 0)) == (0.001, 0, 0)


def test_a_lost_connection_is_an_error_and_not_a_hang():
    with Simulator(RulerBench()) as simulator:
        positioner = open_positioner(simulator.positioner_resource)
        positioner.start_move((0.9, 0, 0), speed_m_s=0.01)
    with positioner, pytest.raises(InstrumentError, match="connection to the positioner failed"):
        positioner.wait()
    with pytest.raises(InstrumentError, match="positioner"):
        positioner.position_at(time.perf_counter())
