import re
import signal
import subprocess
import sys

import pytest
from instrument_bench import RulerBench, command, serve

from rhoscope.analysis.formats import open_recording
from rhoscope.simulated_instruments import Simulator

LINK = "--tx", "1", "--rx", "2"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "run.rho"


def positions_mm(path):
    with open_recording(path) as recording:
        return [tuple(round(value * 1e3, 3) for value in sweep.position_m[:2]) for sweep in recording]


def test_capture_and_force(out):
    with serve() as simulator:
        arguments = "capture", simulator.resource, "--tx", "3", "--rx", "1,4", "--out", out, "--sweeps"
        first = command(*arguments, 7, "--power", -300)
        refused = command(*arguments, 2)
        with open_recording(out) as recording:
            assert (len(recording), recording.layout.shape) == (7, (11, 3, 3))
        command(*arguments, 2, "--force", "--channel-only")
    assert first.exit_code == 0 and "7 sweeps recorded" in first.stderr and "not -300 dBm" in first.stderr
    assert "(simulated)" in first.stderr and "\x1b" not in first.stderr
    assert refused.exit_code == 1 and "--force" in refused.stderr
    with open_recording(out) as recording:
        assert (len(recording), recording.layout.shape) == (2, (11, 2, 1))


@pytest.mark.skipif(sys.platform == "win32", reason="a test cannot send Ctrl-C to one process on Windows")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_ctrl_c_ends_cleanly(out, name):
    with serve(instant=False) as simulator:
        before = simulator.snapshot()
        arguments = [sys.executable, "-m", "rhoscope.app", "capture", simulator.resource, *LINK, "--out", out]
        with subprocess.Popen(
            arguments, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True
        ) as process:
            next(line for line in process.stderr if " recorded" in line)
            for _ in range(2):
                process.send_signal(getattr(signal, name))
            messages = process.stderr.read()
        assert process.returncode == 0 and "Traceback" not in messages, messages
        assert simulator.snapshot() == before
    with open_recording(out) as recording:
        assert len(recording) == int(re.findall(r"(\d+) sweeps? recorded", messages)[-1])
        assert not recording.notes
    assert [path.name for path in out.parent.iterdir()] == [out.name]


def test_a_plan_is_estimated_cut_short_and_resumed(out):
    with Simulator(RulerBench(), instant=True) as simulator:
        plan = "--positioner", simulator.positioner_resource, "--grid", "0.1wlx10mm", "--step", "10mm"
        arguments = "capture", simulator.resource, *LINK, *plan, "--settle", "0", "--origin", "here"
        assert "4 sweeps" in command(*arguments, "--dry-run").stdout
        assert "soft limits" in command(*arguments, "--limit", "y=0:5mm", "--out", out).stderr
        assert not simulator.positioner_commands
        assert "--resume" in command(*arguments, "--sweeps", 3, "--out", out).stderr
        result = command("capture", "--resume", "--out", out)
    assert "The plan is complete." in result.stderr
    assert positions_mm(out) == [(0, 0), (10, 0), (10, 10), (0, 10)]
    with open_recording(out) as recording:
        assert list(recording)[-1].values[0, 0, 0] == pytest.approx(0.01j)


def test_manual_steps_from_a_list(out, tmp_path):
    (places := tmp_path / "places.csv").write_text("x_wl,y_wl\n0,0\n0.5,0.1\n1,0\n")
    with Simulator(RulerBench(), instant=True) as simulator:
        manual = "--positions", places, "--motion", "manual", "--settle", "0"
        result = command("capture", simulator.resource, *LINK, *manual, "--out", out, typed="\n\nq\n")
    assert result.exit_code == 0 and "x = 50.0 mm, y = 10.0 mm (2 of 3)" in result.stderr
    assert "x = 100.0 mm, y = 0.0 mm (3 of 3)" in result.stderr
    assert positions_mm(out) == [(0, 0), (50, 10)]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "--tx 1,2"),
        ("--tx 1", "one Rx port"),
        ("--tx 1,2 --rx 2", "both Tx and Rx"),
        ("--tx 1 --rx 2 --sweeps 0", "above zero"),
        ("--tx 1 --rx 2 --line 1m", "needs a positioner"),
        ("--tx 1 --rx 2 --step 1mm", "Add --line"),
        ("--tx 1 --rx 2 --grid 200x100mm", "not a grid"),
        ("--tx 1 --rx 2 --limit x=-10:10mm", "both their unit"),
        ("--tx 1 --rx 2 --resume", "run.rho"),
    ],
)
def test_mistakes_are_caught_before_the_analyser_is_touched(flags, cause, out):
    with serve() as simulator:
        result = command("capture", simulator.resource, *flags.split(), "--out", out)
    assert result.exit_code == 1 and cause in result.stderr
    assert not simulator.commands and not out.exists()
