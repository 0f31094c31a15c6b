"""Correlation, capacity and their uncertainty: arrays in, arrays out."""

from ._antenna_figures import capacity_loss, diversity_gain_db, multiplexing_efficiency, tarc_range
from ._campaign import ArrayCampaign, Campaign, Event, Layout, Sweep
from ._capacity import (
    channel_capacity,
    channel_eigenvalues,
    closed_form_capacity,
    monte_carlo_capacity,
    water_filling,
)
from ._correlation import (
    channel_correlation,
    coefficients,
    fading_correlation,
    s_parameter_correlation,
    signal_correlation,
)
from ._errors import InputError
from ._loss import equivalent_circuit_correlation, loss_bounds, wheeler_cap_correlation
from ._pattern_correlation import (
    Cluster,
    IncidentField,
    mean_effective_gain,
    pattern_correlation,
    pattern_covariance,
    radiation_efficiency,
    total_efficiency,
)
from ._patterns import Patterns
from ._results import Correlation, Finding
from ._s_parameters import SParameters
from ._transmission import Transmission, eigenmode_transmission, zero_forcing, zero_forcing_transmission

__all__ = [
    "ArrayCampaign",
    "Campaign",
    "Cluster",
    "Correlation",
    "Event",
    "Finding",
    "IncidentField",
    "InputError",
    "Layout",
    "Patterns",
    "SParameters",
    "Sweep",
    "Transmission",
    "capacity_loss",
    "channel_capacity",
    "channel_correlation",
    "channel_eigenvalues",
    "closed_form_capacity",
    "coefficients",
    "diversity_gain_db",
    "eigenmode_transmission",
    "equivalent_circuit_correlation",
    "fading_correlation",
    "loss_bounds",
    "mean_effective_gain",
    "monte_carlo_capacity",
    "multiplexing_efficiency",
    "pattern_correlation",
    "pattern_covariance",
    "radiation_efficiency",
    "s_parameter_correlation",
    "signal_correlation",
    "tarc_range",
    "total_efficiency",
    "water_filling",
    "wheeler_cap_correlation",
    "zero_forcing",
    "zero_forcing_transmission",
]
