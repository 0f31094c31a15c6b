import re
from pathlib import Path

from instrument_bench import serve

from rhoscope.app.acquisition import load_setup

PAGE = (Path(__file__).parents[3] / "docs" / "measuring.md").read_text("utf-8")


def example(language):
    return re.search(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)[1]


def test_the_set_up_file(tmp_path):
    (path := tmp_path / "bench.toml").write_text(example("toml"), "utf-8")
    setup = load_setup(path)
    assert setup.plan.positions_m(2.45e9)[-1, 0] < setup.limits_m["x"][1] == 0.7


def test_the_script(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with serve() as simulator:
        exec(example("python"), {"resource": simulator.resource})
    assert capsys.readouterr().out == "(101, 4, 4)\n50\n"
