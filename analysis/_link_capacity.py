"""The capacity of a subject: measured along the track, and predicted from each correlation matrix."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ._antenna import NO_LOSS, cached_covariance
from ._capacity import (
    SNR_LABELS,
    capacity_of_modes,
    channel_eigenvalues,
    closed_form_capacity,
    kronecker_modes,
    scaled_channel,
)
from ._correlation import coefficients
from ._evaluation import Evaluation
from ._linalg import divide

_IDEAL_ANTENNAS = "SNR with ideal antennas"


@dataclass(frozen=True, eq=False)
class Prediction:
    """Rayleigh capacity from a correlation matrix at each end."""

    basis: str
    assumption: str
    r_rx: np.ndarray
    r_tx: np.ndarray
    snr_db: float

    @cached_property
    def modes(self) -> np.ndarray:
        # Large arrays vary little from trial to trial, and cost more.
        size = len(self.r_rx) * len(self.r_tx)
        trials = int(np.clip(60_000 // size, np.clip(1_000_000 // size, 16, 200), 10_000))
        return kronecker_modes(self.r_rx, self.r_tx, trials)

    def trials(self, snr_db: float, *, filled: bool = False) -> np.ndarray:
        return capacity_of_modes(self.modes, len(self.r_tx), snr_db, filled=filled)

    @cached_property
    def monte_carlo(self) -> float:
        return float(self.trials(self.snr_db).mean())

    @property
    def is_square(self) -> bool:
        return len(self.r_rx) == len(self.r_tx)

    def closed_form(self, *, corrected: bool = True) -> float:
        if not self.is_square:
            return np.nan
        return float(closed_form_capacity(self.r_rx, self.r_tx, snr_db=self.snr_db, corrected=corrected))

    def to_dict(self) -> dict[str, Any]:
        return {
            "basis": self.basis,
            "assumption": self.assumption,
            "closed_form": self.closed_form(),
            "closed_form_without_j": self.closed_form(corrected=False),
            "monte_carlo": self.monte_carlo,
        }


@lru_cache(maxsize=8)
def _ideal(rx_count: int, tx_count: int, snr_db: float) -> Prediction:
    return Prediction("ideal", "independent Rayleigh fading", np.eye(rx_count), np.eye(tx_count), snr_db)


class LinkCapacity:
    def __init__(self, evaluation: Evaluation) -> None:
        self._evaluation = evaluation
        self.snr_db, self.convention = evaluation.options.snr_db, evaluation.options.snr_convention
        self.is_measured = evaluation.subject.link is not None

    @property
    def label(self) -> str:
        return SNR_LABELS[self.convention] if self.is_measured else _IDEAL_ANTENNAS

    @cached_property
    def predictions(self) -> list[Prediction]:
        """The one closest to the measured channel comes first."""
        found = (self._from_fading(), self._from_s_parameters(), self._from_patterns())
        return [Prediction(*arguments, self.snr_db) for arguments in found if arguments]

    def _from_fading(self) -> tuple[str, str, np.ndarray, np.ndarray] | None:
        if "fading_rx" not in self._evaluation.kinds:
            return None
        rx, tx = self._evaluation.fading_covariance("rx"), self._evaluation.fading_covariance("tx")
        # Both matrices carry the whole channel power, which must count once or not at all.
        gain = np.trace(rx).real / (len(rx) * len(tx))
        kept = gain if self.convention == "transmit" else 1
        return "fading", "Kronecker model", divide(rx * kept, gain * len(tx)), divide(tx, gain * len(rx))

    def _from_s_parameters(self) -> tuple[str, str, np.ndarray, np.ndarray] | None:
        ends = {}
        for kind, antenna in self._evaluation.antennas.items():
            if points := self._evaluation.points_of(kind):
                ends[kind] = antenna.accepted[points].mean(0)
        if (rx := ends.get("s_parameter")) is None:
            return None
        other_end = "" if "s_parameter_tx" in ends else ", ideal other end"
        tx = ends.get(
            "s_parameter_tx", np.eye(len(self._evaluation.link.layout.tx) if self.is_measured else len(rx))
        )
        return "s_parameter", f"{NO_LOSS}{other_end}, {_IDEAL_ANTENNAS}", rx.conj(), tx

    def _from_patterns(self) -> tuple[str, str, np.ndarray, np.ndarray] | None:
        patterns = self._evaluation.subject.patterns
        if patterns is None or (points := self._evaluation.points_of("pattern")) is None:
            return None
        rx = cached_covariance(patterns, self._evaluation.options.field)[points].mean(0).conj()
        loss = "loss included" if patterns.realised else "efficiency unknown and left out"
        label = f"{loss}, ideal other end, {_IDEAL_ANTENNAS}"
        return "pattern", label, rx if patterns.realised else coefficients(rx), np.eye(len(rx))

    @property
    def ideal(self) -> Prediction:
        if self.is_measured:
            return _ideal(len(self._evaluation.link.layout.rx), self._tx_count, self.snr_db)
        return _ideal(len(self.predictions[0].r_rx), len(self.predictions[0].r_tx), self.snr_db)

    @property
    def _tx_count(self) -> int:
        return len(self._evaluation.link.layout.tx)

    @cached_property
    def modes(self) -> np.ndarray:
        """Eigenmode gains shaped (sample, frequency, mode), scaled once for the whole run."""
        return channel_eigenvalues(scaled_channel(self._evaluation.samples.h, self.convention))

    def measured(self, snr_db: float | None = None, *, filled: bool = False, step: int = 1) -> np.ndarray:
        snr_db = self.snr_db if snr_db is None else snr_db
        return capacity_of_modes(self.modes[::step], self._tx_count, snr_db, filled=filled)

    def scaled(self, h: np.ndarray, points: slice) -> np.ndarray:
        """H (..., frequency, rx, tx) under the SNR convention, by the run's mean power at each frequency."""
        if self.convention == "transmit":
            return h
        return divide(h, np.sqrt(self._evaluation.link.mean_power[points])[:, None, None])

    @property
    def latest_channel(self) -> np.ndarray:
        run, cursor = self._evaluation.link, self._evaluation.cursor
        return self.scaled(run.layout.channel(run.latest_values[cursor]).astype(complex), cursor)[0]

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The ``capacity`` object of the JSON; empty if the data gives none."""
        if not (self.is_measured or self.predictions):
            return {}
        convention = self.convention if self.is_measured else "ideal_antennas"
        summary: dict[str, Any] = {
            "snr_db": self.snr_db,
            "snr_convention": convention,
            "ideal": self.ideal.monte_carlo,
        }
        if self.predictions:
            summary |= self.predictions[0].to_dict()
        if self.is_measured:
            equal, filled = known(self.measured()), known(self.measured(filled=True))
            latest = capacity_of_modes(channel_eigenvalues(self.latest_channel), self._tx_count, self.snr_db)
            summary |= {
                "measured_mean": equal.mean(),
                "measured_water_filling": filled.mean(),
                "measured_outage_10": np.quantile(equal, 0.1),
                "measured_outage_1": np.quantile(equal, 0.01),
                "last_sweep": latest,
            }
        return summary | {"predictions": [prediction.to_dict() for prediction in self.predictions]}


def known(values: np.ndarray) -> np.ndarray:
    """The defined values, or one NaN, so that a mean or quantile of nothing raises no warning."""
    defined = values[np.isfinite(values)]
    return defined if defined.size else np.array([np.nan])
