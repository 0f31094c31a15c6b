import numpy as np
import pytest
import skrf
from instrument_bench import MODELS, command, dut_for, network, serve

from rhoscope.analysis.formats import read_touchstone


@pytest.mark.parametrize("model", MODELS)
def test_a_non_reciprocal_device_comes_back_entry_for_entry(model, tmp_path):
    dut = dut_for(model)
    out = tmp_path / f"dut.s{len(dut.ports)}p"
    with serve(model=model) as simulator:
        result = command("measure", simulator.resource, "--out", out)
    assert (result.exit_code, result.stdout) == (0, ""), result.output
    frequency_hz, s = skrf.io.Touchstone(str(out)).get_sparameter_arrays()
    np.testing.assert_array_equal(frequency_hz, dut.frequency_hz)
    np.testing.assert_allclose(s, dut.s, atol=1e-6 if model == "librevna" else 6e-8, rtol=0)
    assert "! Calibration: calibrated" in out.read_text() and "SIMULATED" in out.read_text()


def test_flags_override_a_saved_set_up(tmp_path):
    setup, first, second = tmp_path / "bench.toml", tmp_path / "a.s2p", tmp_path / "b.s2p"
    with serve() as simulator:
        sweep = "--start", "2.36GHz", "--stop", "2480MHz", "--points", "5", "--power", "-12", "--average", "2"
        command(
            "measure", simulator.resource, "--ports", "4,2", *sweep, "--save-setup", setup, "--out", first
        )
        result = command("measure", "--setup", setup, "--cw", "2.45GHz", "--out", second)
    expected = network().select([4, 2]).s
    np.testing.assert_allclose(read_touchstone(first).s, expected[2:7], atol=6e-8)
    np.testing.assert_allclose(read_touchstone(second).s, expected[[5] * 5], atol=6e-8)
    assert read_touchstone(second).frequency_hz.tolist() == [2.45e9] * 5
    assert "-12 dBm, 2 averages" in result.stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--ports 1,2 --out old.s2p", "already exists"),
        ("--ports 1,2,3 --out new.s2p", ".s3p"),
        ("--out new.txt", ".sNp"),
        ("--out absent/new.s2p", "does not exist"),
        ("--cw 1GHz --start 1GHz --out new.s2p", "either --cw"),
        ("--start 2GHz --stop 1GHz --out new.s2p", "above the stop"),
        ("--points 0 --out new.s2p", "cannot be 0"),
    ],
)
def test_mistakes_are_caught_before_the_analyser_is_touched(flags, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.s2p").write_text("precious")
    with serve() as simulator:
        result = command("measure", simulator.resource, *flags.split())
    assert result.exit_code == 1 and cause in result.stderr and not simulator.commands
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]
