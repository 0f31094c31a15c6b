"""analyze on one two-port file, as a whole process"""

import compileall
import sys
from pathlib import Path
from statistics import median

from .common import RHOSCOPE, report, usual_network, whole_process

SCRIPT = """\
import sys, numpy as np, skrf
s = skrf.Network(sys.argv[1]).s
a = np.eye(2) - s.conj().swapaxes(1, 2) @ s
ecc = abs(a[:, 0, 1]) ** 2 / (a[:, 0, 0] * a[:, 1, 1]).real
print(ecc[len(ecc) // 2])
"""


def run(folder, quick):
    # As after an ordinary install, which the baseline has had.
    for package in ("analysis", "app", "drivers"):
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    path = usual_network(folder / "antenna.s2p", ports=2)
    commands = (*RHOSCOPE, "analyze", path), (sys.executable, "-c", SCRIPT, path)
    pairs = [[whole_process(*command)[0] for command in commands] for _ in range(5 if quick else 15)]
    detail = f"{median(ours for ours, _ in pairs):.2f} s"
    report("Time over a five-line scikit-rf script's", median(a / b for a, b in pairs), detail, at_most=2)
