"""Results as tables of text, for the terminal, the window and the report."""

import itertools
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ...analysis import Correlation
from ...analysis._analysis import Assessment
from ...analysis._evaluation import Evaluation
from ...analysis._frequencies import describe
from ...analysis._limits import LIMITS, Verdict
from ...analysis._link_capacity import Prediction
from ...analysis._merit import Merit, antenna_merits
from ...analysis._results import KIND_NAMES
from ...analysis._s_parameters import list_ports
from ...analysis._units import counted, format_quantity
from ._plot import Table
from ._selection import Pair, end_of

CORRELATION_HEADINGS = ("Kind", "Ports", "|ρ|", "|ρ| range", "ECC", "ρ", "Basis")
_BASIS_NAMES = {"fading": "From fading", "s_parameter": "From S-parameters", "pattern": "From patterns"}
ESTIMATE_NAMES = {
    "series_model": "Series-loss model",
    "parallel_model": "Parallel-loss model",
    "wheeler_cap": "Wheeler cap",
}
_MOST_VALUES = 6


def number(value: float | np.ndarray, decimals: int) -> str:
    return f"{float(value):z.{decimals}f}" if np.isfinite(value) else "–"


def correlation_rows(name: str, result: Correlation, pairs: Iterable[Pair]) -> list[tuple[str, ...]]:
    def row(kind: str, pair: Pair, rho: complex, span: str, basis: str) -> tuple[str, ...]:
        as_complex = f"{rho.real:+z.3f} {rho.imag:+z.3f}j" if np.isfinite(rho) else "–"
        return (
            kind,
            f"{pair[0]}–{pair[1]}",
            number(abs(rho), 3),
            span,
            number(abs(rho) ** 2, 4),
            as_complex,
            basis,
        )

    rows = []
    for pair in pairs:
        index, span, basis = (result.ports.index(pair[0]), result.ports.index(pair[1])), "", result.assumption
        if result.low is not None and result.high is not None and np.isfinite(result.low[index]):
            span = f"{result.low[index]:.3f} to {result.high[index]:.3f}"
            count = result.independent_samples
            basis = (
                f"{basis}; range: loss bound"
                if count is None
                else f"95 % interval, {count:.0f} independent samples"
            )
        rows.append(row(name, pair, result.rho[index], span, basis))
        for model, rho in (result.estimates or {}).items():
            rows.append(row(ESTIMATE_NAMES[model], pair, rho[index], "", "a model, not a bound"))
    return rows


def correlation_table(evaluation: Evaluation) -> Table:
    rows = []
    for kind, result in evaluation.correlations.items():
        rows += correlation_rows(KIND_NAMES[kind], result, itertools.combinations(result.ports, 2))
    title = f"Correlation {'averaged over' if evaluation.is_band else 'at'} {evaluation.where}"
    return Table(title, CORRELATION_HEADINGS, rows)


def merit_table(title: str, merits: Sequence[Merit], pair: Pair | None = None) -> Table:
    rows = [(merit.name, text, merit.assumption) for merit in merits if (text := _merit_text(merit, pair))]
    return Table(title, ("Figure", "Value", "Assumption"), list(rows))


def antenna_table(evaluation: Evaluation, pair: Pair | None) -> Table:
    """For the array that the pair belongs to."""
    array = "s_parameter_tx" if end_of(evaluation.subject, pair) == "tx" else "s_parameter"
    return merit_table(f"Antenna at {evaluation.where}", antenna_merits(evaluation, array), pair)


def _merit_text(merit: Merit, pair: Pair | None) -> str:
    def text(value: float) -> str:
        if merit.unit in ("s", "Hz") and np.isfinite(value):
            return format_quantity(value, merit.unit, 3)
        decimals = 4 if "ecc" in merit.key else 1 if merit.unit == "dB" else 2
        return f"{number(value, decimals)} {merit.unit if np.isfinite(value) else ''}".strip()

    values = np.asarray(merit.value)
    if values.ndim == 0:
        return text(float(values))
    groups = itertools.combinations(range(len(merit.ports)), values.ndim)
    entries = {tuple(merit.ports[i] for i in group): float(values[group]) for group in groups}
    entries = {
        ports: value for ports, value in entries.items() if set(ports) <= set(pair or ports)
    } or entries
    entries = {ports: value for ports, value in entries.items() if np.isfinite(value)}
    if len(entries) > _MOST_VALUES:
        return f"{text(min(entries.values()))} to {text(max(entries.values()))}"
    return ", ".join(f"{text(value)} ({'–'.join(map(str, ports))})" for ports, value in entries.items())


def prediction_name(model: Prediction) -> str:
    return f"{_BASIS_NAMES[model.basis]}, {len(model.r_rx)}×{len(model.r_tx)}"


def capacity_table(assessment: Assessment) -> Table:
    capacity, summary = assessment.capacity, assessment.capacity.summary
    rows: list[tuple[str, ...]] = []
    if capacity.is_measured:
        outage = ", ".join(f"{number(summary[f'measured_outage_{n}'], 2)} at {n} %" for n in (10, 1))
        rows += [
            ("Measured, equal power", number(summary["measured_mean"], 2), "", "", f"outage {outage}"),
            ("Measured, water-filling", number(summary["measured_water_filling"], 2), "", "", ""),
            ("Last sweep", number(summary["last_sweep"], 2), "", "", ""),
        ]
    for model in capacity.predictions:
        values = (model.monte_carlo, model.closed_form(), model.closed_form(corrected=False))
        rows.append(
            (
                prediction_name(model),
                *(number(value, 2) for value in values),
                f"Monte Carlo; {model.assumption}",
            )
        )
    if summary:
        rows.append(("Ideal i.i.d.", number(summary["ideal"], 2), "", "", "Monte Carlo; no path loss"))
    title = f"Capacity in bit/s/Hz at {capacity.snr_db:g} dB {capacity.label}"
    return Table(title, ("Channel", "Mean", "Closed form", "Without J", "Basis"), rows)


def limit_table(verdicts: Sequence[Verdict]) -> Table:
    rows: list[tuple[str, ...]] = [
        (
            LIMITS[verdict.name],
            f"{'at most' if verdict.name.startswith('max') else 'at least'} {verdict.limit:g}",
            f"{verdict.worst:.4g}" if np.isfinite(verdict.worst) else "undefined",
            format_quantity(verdict.frequency_hz, "Hz"),
            "pass" if verdict.passed else "FAIL",
            verdict.assumption,
        )
        for verdict in verdicts
    ]
    return Table("Limits", ("Figure", "Limit", "Worst", "At", "Result", "Basis"), rows)


def setup_table(assessment: Assessment) -> Table:
    subject, details = assessment.subject, assessment.subject.details
    axis_hz = subject.run.layout.frequency_hz if subject.run else subject.frequency_hz
    rows = {
        "Data": subject.name,
        "Instrument": f"{details.get('identity', '')}{' (simulated)' if details.get('simulated') else ''}",
        "Started": details.get("started"),
        "Calibration": subject.calibration if subject.network else "",
        "Frequencies": f"{describe(axis_hz)}, {counted(len(axis_hz), 'point')}",
        "Settings": _settings_text(details.get("settings")),
    }
    if run := subject.link:
        rows["Ports"] = f"Tx {list_ports(run.layout.tx)}; Rx {list_ports(run.layout.rx)}"
        rows["Sweeps"] = run.sweeps
    if state := assessment.precision:
        source = str(details.get("position_source") or "the data").replace("_", " ")
        rows["Track"] = state.wavelengths > 0 and f"{state.wavelengths:.1f} λ (from {source})"
        rows["Precision"] = f"{counted(assessment.independent_samples('rx'), 'independent sample')}; {state}"
    return Table("Set-up", (), [(name, str(value)) for name, value in rows.items() if value])


def _settings_text(settings: object) -> str:
    if not isinstance(settings, Mapping):
        return ""
    texts = {"ifbw_hz": "IF bandwidth {:g} Hz", "power_dbm": "{:g} dBm", "averages": "averaging {:g}"}
    return ", ".join(
        text.format(settings[key])
        for key, text in texts.items()
        if isinstance(settings.get(key), int | float)
    )


def result_tables(assessment: Assessment, verdicts: Sequence[Verdict] = ()) -> list[Table]:
    tables = [
        setup_table(assessment),
        correlation_table(assessment),
        capacity_table(assessment),
        merit_table("Antenna", assessment.antenna_merits),
        merit_table("Fading", assessment.fading_merits),
        limit_table(verdicts),
    ]
    return [table for table in tables if table.rows]
