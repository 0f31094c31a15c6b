"""Pass or fail: the worst value of an antenna over a band, against a limit."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ._antenna import NO_LOSS
from ._antenna_figures import capacity_loss, tarc_range
from ._errors import InputError
from ._evaluation import Evaluation
from ._frequencies import describe, require_within, spans

LIMITS = {
    "max_ecc": "ECC",
    "min_isolation_db": "Isolation (dB)",
    "min_return_loss_db": "Return loss (dB)",
    "max_tarc_db": "TARC (dB)",
    "max_capacity_loss": "Capacity loss (bit/s/Hz)",
}


@dataclass(frozen=True)
class Verdict:
    name: str
    limit: float
    worst: float
    frequency_hz: float
    passed: bool
    assumption: str


def check_limits(evaluation: Evaluation, limits: Mapping[str, float]) -> list[Verdict]:
    """Over the band, or else the whole sweep. A value that is undefined anywhere fails."""
    verdicts = []
    for name, limit in limits.items():
        if name not in LIMITS:
            raise InputError(f"There is no limit {name!r}. The limits are {', '.join(LIMITS)}.")
        if not np.isfinite(limit):
            raise InputError(f"The limit on {LIMITS[name]} must be a number.")
        kind = "pattern" if name == "max_ecc" and "pattern" in evaluation.kinds else "s_parameter"
        if kind not in evaluation.kinds:
            raise InputError(f"A limit on {LIMITS[name]} needs the antenna's S-parameters.")
        values, assumption = _worst_by_frequency(evaluation, name, kind)
        axis_hz, band_hz = evaluation.axis_of(kind), evaluation.options.band_hz or (-np.inf, np.inf)
        points = require_within(axis_hz, band_hz)
        if not spans(axis_hz, band_hz):
            assumption = f"{assumption}; checked at {describe(axis_hz[points])} only".removeprefix("; ")
        sign = 1 if name.startswith("max") else -1
        index = points.start + int(np.argmax(sign * values[points]))
        worst, frequency_hz = float(values[index]), float(axis_hz[index])
        verdicts.append(Verdict(name, limit, worst, frequency_hz, sign * worst <= sign * limit, assumption))
    return verdicts


def _worst_by_frequency(evaluation: Evaluation, name: str, kind: str) -> tuple[np.ndarray, str]:
    result = evaluation.spectrum(kind)
    pairs = ~np.eye(len(result.ports), dtype=bool)
    if name in ("max_ecc", "min_isolation_db") and not pairs.any():
        raise InputError(f"A limit on {LIMITS[name]} needs two ports.")
    if name == "max_ecc":
        if kind == "s_parameter" and result.high is not None:
            return result.high[:, pairs].max(-1) ** 2, "upper loss bound"
        return result.ecc[:, pairs].max(-1), result.assumption
    s = evaluation.subject.arrays[kind].s
    if name == "max_capacity_loss":
        return capacity_loss(s), f"high SNR; {NO_LOSS}"
    if name == "max_tarc_db":
        return _floored_db(tarc_range(s)[1]), "worst excitation"
    return -_floored_db(abs(s[:, pairs if name == "min_isolation_db" else ~pairs]).max(-1)), ""


def _floored_db(amplitude: np.ndarray) -> np.ndarray:
    # A perfect zero must pass, not be undefined.
    return 20 * np.log10(np.maximum(amplitude, 1e-15))
