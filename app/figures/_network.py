"""Plots of one sweep's S-parameters."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ...analysis import Layout, SParameters
from ...analysis._evaluation import Evaluation
from ...analysis._frequencies import covers, nearest
from ...analysis._linalg import amplitude_db
from ...analysis._units import format_quantity
from ._correlation import s_parameter_plot
from ._plot import Curve, Plot, Table
from ._selection import FrequencyAxis, Selection, pair_colour, term_colour, term_name
from ._tables import number

Term = tuple[int, int]
_MOST_TRACES = 16
_HINT = "Connect an analyser and press Start, or open a Touchstone file."


class NetworkFigures:
    """The chosen terms of the newest sweep, beside those of any held ones."""

    def __init__(
        self, evaluation: Evaluation, selection: Selection, held: Mapping[str, SParameters] | None = None
    ) -> None:
        self._evaluation, self._selection, self._held = evaluation, selection, held or {}
        self._network = evaluation.subject.network
        self._pair = selection.pair_in(evaluation.subject)
        self._terms = self._chosen_terms(self._network) if self._network else []

    def _chosen_terms(self, network: SParameters) -> list[Term]:
        link = self._evaluation.subject.link
        everything = [(i, j) for j in network.ports for i in network.ports]
        choices = {
            "Selected pair": [term for term in everything if set(term) <= set(self._pair or ())],
            "Reflections": [(i, i) for i in network.ports],
            "Rx from Tx": [(i, j) for j in link.layout.tx for i in link.layout.rx] if link else [],
        }
        is_measured = np.isfinite(network.s[len(network.s) // 2])
        measured = [
            (i, j) for i, j in everything if is_measured[network.ports.index(i), network.ports.index(j)]
        ]
        chosen = [term for term in choices.get(self._selection.traces, []) if term in measured]
        return (chosen or measured)[:_MOST_TRACES]

    def _curves(
        self, terms: list[Term], xy: Callable[[SParameters, np.ndarray], tuple[np.ndarray, np.ndarray]]
    ) -> list[Curve]:
        curves = []
        for name, network in {"": self._network, **self._held}.items():
            for i, j in terms:
                if network and (trace := _trace(network, (i, j))) is not None:
                    curve = Curve(term_name(i, j), *xy(network, trace), term_colour(i, j))
                    if name:
                        curve = replace(curve, label=f"{curve.label} {name}", style="dotted")
                    elif i < j and (j, i) in terms:
                        curve = replace(curve, style="dashed")
                    curves.append(curve)
        return curves

    def _plot(
        self,
        title: str,
        y_label: str,
        terms: list[Term],
        y: Callable[[np.ndarray], np.ndarray],
        hint: str = _HINT,
    ) -> Plot:
        if self._network is None:
            return Plot(title, hint=hint)
        if Layout(self._network.frequency_hz, (), ()).is_cw:
            curves = self._curves(terms, lambda network, trace: (_cw_axis(network), y(trace)))
            return Plot(
                title, "Point" if self._network.time_s is None else "Time (s)", y_label, curves, hint=hint
            )
        axis = FrequencyAxis(self._network.frequency_hz)
        return axis.plot(
            title,
            y_label,
            self._curves(terms, lambda network, trace: (axis.of(network.frequency_hz), y(trace))),
            hint=hint,
        )

    def magnitude(self) -> Plot:
        return self._plot("Magnitude", "|S| (dB)", self._terms, amplitude_db)

    def phase(self) -> Plot:
        plot = self._plot("Phase", "Phase (°)", self._terms, lambda trace: np.angle(trace, deg=True))
        return replace(plot, y_range=(-180, 180))

    def isolation(self) -> Plot:
        terms = [self._pair[::-1]] if self._pair else []
        hint = "Isolation needs the coupling between two ports of one array."
        return self._plot("Isolation", "Isolation (dB)", terms, lambda trace: -amplitude_db(trace), hint)

    def smith(self) -> Plot:
        terms = [term for term in self._terms if term[0] == term[1]]
        curves = self._curves(terms, lambda _, trace: (trace.real, trace.imag))
        if self._network and terms:
            points = [nearest(self._network.frequency_hz, at) for at in self._marked_hz()]
            marks = np.array(
                [trace[points] for term in terms if (trace := _trace(self._network, term)) is not None]
            ).ravel()
            curves.append(Curve("", marks.real, marks.imag, pair_colour((3, 4)), "dots"))
        title = f"Smith chart, {self._network.reference_ohm:g} Ω" if self._network else "Smith chart"
        hint = "The Smith chart shows reflections, and none is among these traces."
        return Plot(
            title,
            "Re S",
            "Im S",
            curves,
            x_range=(-1.03, 1.03),
            y_range=(-1.03, 1.03),
            frame="smith",
            hint=hint,
        )

    def ecc(self, held: Mapping[str, Evaluation] | None = None) -> Plot:
        return s_parameter_plot(self._evaluation, replace(self._selection, measure="ECC"), held or {})

    def _marked_hz(self) -> list[float]:
        assert self._network
        inside = [at for at in self._selection.markers_hz if covers(self._network.frequency_hz, at)]
        return [self._evaluation.frequency_hz, *inside]

    def markers(self) -> Table:
        network = self._network
        if network is None:
            return Table("Markers", (), [])
        points = [nearest(network.frequency_hz, at) for at in self._marked_hz()]
        headings = [
            f"{f'M{n}' if n else 'Cursor'} {format_quantity(network.frequency_hz[point], 'Hz')}"
            for n, point in enumerate(points)
        ]
        rows = []
        for kind in self._evaluation.subject.arrays:
            result = self._evaluation.spectrum(kind)
            if self._pair and set(self._pair) <= set(result.ports):
                ecc = result.ecc[:, result.ports.index(self._pair[0]), result.ports.index(self._pair[1])]
                values = [ecc[nearest(np.asarray(result.frequency_hz), at)] for at in self._marked_hz()]
                rows.append(("ECC (no loss)", *(number(value, 4) for value in values)))
        for term in self._terms:
            trace = _trace(network, term)
            assert trace is not None
            rows.append((term_name(*term), *(_read_out(value) for value in trace[points])))
            if term[0] == term[1]:
                rows.append(
                    (f"Z{term[0]}", *(_impedance(value, network.reference_ohm) for value in trace[points]))
                )
        return Table("Markers", ("", *headings), rows)


def _trace(network: SParameters, term: Term) -> np.ndarray | None:
    if not set(term) <= set(network.ports):
        return None
    return network.s[:, network.ports.index(term[0]), network.ports.index(term[1])]


def _cw_axis(network: SParameters) -> np.ndarray:
    return np.arange(1.0, len(network.s) + 1) if network.time_s is None else network.time_s


def _read_out(value: complex) -> str:
    return f"{number(amplitude_db(abs(value)), 2)} dB ∠ {number(np.angle(value, deg=True), 1)}°"


def _impedance(reflection: complex, reference_ohm: float) -> str:
    if reflection == 1:
        return "open"
    z = reference_ohm * (1 + reflection) / (1 - reflection)
    return f"{number(z.real, 1)} {'−' if z.imag < 0 else '+'} j{number(abs(z.imag), 1)} Ω"
