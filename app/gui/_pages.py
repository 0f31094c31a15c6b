"""The views. Each lays out its tiles, and names a function that fills them on the engine's thread."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, ClassVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QSpinBox, QStackedWidget, QVBoxLayout, QWidget

from ...analysis import AnalysisOptions, InputError
from ...analysis._analysis import Assessment
from ...analysis._evaluation import Evaluation
from ...analysis._subject import Subject
from ..figures import _capacity as capacity
from ..figures import _correlation as correlation
from ..figures import _fading as fading
from ..figures import _tables as tables
from ..figures import _transmission as transmission
from ..figures._network import NetworkFigures
from ..figures._patterns import PatternFigures
from ..figures._plot import Plot
from ..figures._selection import TRACE_SETS, Selection
from ._engine import Builder, Content
from ._fields import Choice, button, configured, plain_label, row
from ._panels import CardTile, PlotTile, TableTile, Tile

# A tile's class, then its row, column, row span and column span.
Place = tuple[type[PlotTile] | type[TableTile], int, int, int, int]
_NEEDS_LINK = "This needs a link. Name Tx and Rx ports: under Set-up for a run, under Analysis for a file."


class Page(QWidget):
    """Content under the key ``message`` is shown in place of the tiles."""

    title: ClassVar[str]
    places: ClassVar[Mapping[str, Place]]
    row_shares: ClassVar[tuple[int, ...]] = (1, 1)

    changed = Signal()
    save_requested = Signal(str)
    frequency_picked = Signal(float)
    pair_picked = Signal(tuple)

    def __init__(self, *controls: QWidget | str | None) -> None:
        super().__init__()
        self.tiles: dict[str, Any] = {}
        self.message = plain_label()
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._stack, self._grid = QStackedWidget(), configured(QGridLayout(), spacing=4)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._stack.addWidget(self.message)
        self._stack.addWidget(holder := QWidget())
        holder.setLayout(self._grid)
        layout = configured(QVBoxLayout(self), spacing=4)
        layout.setContentsMargins(4, 4, 4, 4)
        if controls:
            layout.addWidget(row(*controls))
        layout.addWidget(self._stack, 1)
        for control in controls:
            if isinstance(control, Choice):
                control.currentIndexChanged.connect(self.changed)
            elif isinstance(control, QCheckBox):
                control.toggled.connect(self.changed)
            elif isinstance(control, QSpinBox):
                control.valueChanged.connect(self.changed)

    def builder(self) -> Builder | None:
        raise NotImplementedError

    def choices(self) -> dict[str, Any]:
        """The fields of the selection that this page's controls set."""
        return {}

    def present(self, content: Content, assessment: Assessment | None = None) -> None:
        if "message" in content:
            self.message.setText(content["message"])
            self._stack.setCurrentIndex(0)
            return
        self._stack.setCurrentIndex(1)
        # Tiles are made on first use, which keeps the start quick.
        self.tiles = self.tiles or {key: self._add_tile(key, *place) for key, place in self.places.items()}
        for key, tile in self.tiles.items():
            tile.present(content[key])
            if assessment and isinstance(tile, PlotTile):
                band_hz = (
                    assessment.subject.frequency_hz[assessment.points][[0, -1]]
                    if assessment.is_band
                    else None
                )
                markers_hz = self.choices().get("markers_hz", ())
                tile.canvas.mark(
                    assessment.frequency_hz, None if band_hz is None else tuple(band_hz), markers_hz
                )

    def _add_tile(self, key: str, kind: type[PlotTile] | type[TableTile], *place: int) -> Tile:
        tile, (top, left, height, width) = kind(), place
        self._grid.addWidget(tile, top, left, height, width)
        self._grid.setRowStretch(top, self.row_shares[top])
        for column in range(left, left + width):
            self._grid.setColumnStretch(column, 1)
        tile.save_requested.connect(lambda: self.save_requested.emit(key))
        if isinstance(tile, PlotTile):
            tile.canvas.frequency_picked.connect(self.frequency_picked)
        if isinstance(tile, CardTile):
            tile.readout.pair_picked.connect(self.pair_picked)
        return tile


@lru_cache(maxsize=16)
def _beside(subject: Subject, options: AnalysisOptions) -> Evaluation:
    """Held data under the same cursor. Efficiencies and the cap belong to the main antenna alone."""
    options = replace(options, efficiency=None, capped=None)
    try:
        return Evaluation(subject, options)
    except InputError:
        return Evaluation(subject, replace(options, band_hz=None))


def _evaluated(others: Mapping[str, Subject], main: Assessment) -> dict[str, Evaluation]:
    return {
        name: _beside(subject, replace(main.options, at_hz=main.frequency_hz))
        for name, subject in others.items()
    }


class BenchPage(Page):
    title = "Bench"
    places: ClassVar = {
        "magnitude": (PlotTile, 0, 0, 1, 3),
        "ecc": (PlotTile, 0, 3, 1, 3),
        "phase": (PlotTile, 1, 0, 1, 2),
        "smith": (PlotTile, 1, 2, 1, 2),
        "isolation": (PlotTile, 1, 4, 1, 2),
        "markers": (TableTile, 2, 0, 1, 3),
        "figures": (TableTile, 2, 3, 1, 3),
    }
    row_shares = (6, 5, 5)
    touchstone_requested = Signal()

    def __init__(self) -> None:
        self._held: dict[str, Subject] = {}
        self._markers_hz: tuple[float, ...] = ()
        self._shown: Assessment | None = None
        self.traces = Choice({name: name for name in TRACE_SETS})
        self.marker_button = button("Add marker", self._add_marker, "Put a marker where the cursor is")
        self.hold_button = button("Hold traces", self._hold, "Keep these traces, to compare with later ones")
        self.clear_button = button("Clear", self._clear, "Remove markers and held traces")
        self.save_button = button(
            "Save Touchstone…", lambda: self.touchstone_requested.emit(), "Save the sweep that is shown"
        )
        super().__init__(
            "Traces",
            self.traces,
            self.marker_button,
            self.hold_button,
            self.clear_button,
            None,
            self.save_button,
        )

    def choices(self) -> dict[str, Any]:
        return {"traces": self.traces.value(), "markers_hz": self._markers_hz}

    def builder(self) -> Builder:
        return partial(self._build, dict(self._held))

    @staticmethod
    def _build(held: Mapping[str, Subject], assessment: Assessment, selection: Selection) -> Content:
        if assessment.subject.network is None:
            return {
                "message": "This view needs S-parameters. Connect an analyser, or open a Touchstone file."
            }
        networks = {name: subject.network for name, subject in held.items() if subject.network}
        figures, pair = NetworkFigures(assessment, selection, networks), selection.pair_in(assessment.subject)
        return {
            **{
                key: getattr(figures, key)()
                for key in ("magnitude", "phase", "smith", "isolation", "markers")
            },
            "ecc": figures.ecc(_evaluated(held, assessment)),
            "figures": tables.merit_table(f"Antenna at {assessment.where}", assessment.antenna_merits, pair),
        }

    def present(self, content: Content, assessment: Assessment | None = None) -> None:
        self._shown = None if "message" in content else assessment
        for control in (self.marker_button, self.hold_button, self.save_button):
            control.setEnabled(self._shown is not None)
        self.clear_button.setEnabled(bool(self._held or self._markers_hz))
        super().present(content, assessment)

    def _add_marker(self) -> None:
        if self._shown:
            self._markers_hz = tuple(dict.fromkeys((*self._markers_hz, self._shown.frequency_hz)))
            self.changed.emit()

    def _hold(self) -> None:
        if self._shown:
            self._held[f"held {len(self._held) + 1}"] = self._shown.subject
            self.changed.emit()

    def _clear(self) -> None:
        self._held, self._markers_hz = {}, ()
        self.changed.emit()


class CampaignPage(Page):
    title = "Campaign"
    places: ClassVar = {
        "signal": (CardTile, 0, 0, 1, 1),
        "channel": (CardTile, 0, 1, 1, 1),
        "fading": (CardTile, 1, 0, 1, 1),
        "s_parameter": (CardTile, 1, 1, 1, 1),
        "level": (PlotTile, 2, 0, 1, 2),
    }
    row_shares = (5, 5, 4)

    def __init__(self) -> None:
        self.against = Choice({False: "frequency", True: "distance or time"})
        super().__init__("Against", self.against, None)

    def choices(self) -> dict[str, Any]:
        return {"along_track": self.against.value()}

    def builder(self) -> Builder:
        return self._build

    @staticmethod
    def _build(assessment: Assessment, selection: Selection) -> Content:
        cards = {
            family: correlation.card(assessment, selection, family)
            for family in correlation.FAMILIES
            if family != "pattern"
        }
        level = (
            fading.level_plot(assessment, selection)
            if assessment.subject.link
            else Plot("|h|", hint=_NEEDS_LINK)
        )
        return {**cards, "level": level}


class ComparePage(Page):
    title = "Compare"
    places: ClassVar = {"plot": (PlotTile, 0, 0, 1, 1), "table": (TableTile, 1, 0, 1, 1)}
    row_shares = (5, 2)
    overlay_requested = Signal()

    def __init__(self) -> None:
        self._overlays: dict[str, Subject] = {}
        self._shown: Subject | None = None
        self.families = {
            key: configured(QCheckBox(name), checked=True) for key, name in correlation.FAMILIES.items()
        }
        self.add_button = button(
            "Overlay files…", lambda: self.overlay_requested.emit(), "Another recording or antenna"
        )
        self.hold_button = button(
            "Hold this", self._hold, "Keep what is shown, to compare with what you open or measure next"
        )
        self.clear_button = button("Clear", self._clear, "Remove the overlays")
        super().__init__(*self.families.values(), None, self.add_button, self.hold_button, self.clear_button)

    def add_overlay(self, subject: Subject) -> None:
        if not self._overlays and subject.link:
            # Two runs' single sweeps are only noise to compare.
            for key in ("signal", "channel"):
                self.families[key].setChecked(False)
        self._overlays[f"({len(self._overlays) + 2}) {subject.name}"] = subject
        self.changed.emit()

    def builder(self) -> Builder:
        return partial(
            self._build,
            dict(self._overlays),
            tuple(key for key, box in self.families.items() if box.isChecked()),
        )

    @staticmethod
    def _build(
        overlays: Mapping[str, Subject],
        families: tuple[str, ...],
        assessment: Assessment,
        selection: Selection,
    ) -> Content:
        everything = {
            f"{'(1) ' if overlays else ''}{assessment.subject.name}": assessment,
            **_evaluated(overlays, assessment),
        }
        return {
            "plot": correlation.compare_plot(everything, selection, families),
            "table": correlation.compare_table(everything, selection, families),
        }

    def present(self, content: Content, assessment: Assessment | None = None) -> None:
        self._shown = assessment.subject if assessment else None
        self.hold_button.setEnabled(self._shown is not None)
        self.add_button.setEnabled(self._shown is not None)
        self.clear_button.setEnabled(bool(self._overlays))
        super().present(content, assessment)

    def _hold(self) -> None:
        if self._shown:
            self.add_overlay(self._shown)

    def _clear(self) -> None:
        self._overlays = {}
        self.changed.emit()


class FadingPage(Page):
    title = "Fading"
    places: ClassVar = {
        "convergence": (PlotTile, 0, 0, 1, 1),
        "envelope": (PlotTile, 0, 1, 1, 1),
        "displacement": (PlotTile, 0, 2, 1, 1),
        "doppler": (PlotTile, 1, 0, 1, 1),
        "delay": (PlotTile, 1, 1, 1, 1),
        "waterfall": (PlotTile, 1, 2, 1, 1),
        "diversity": (PlotTile, 2, 0, 1, 1),
        "figures": (TableTile, 2, 1, 1, 2),
    }
    row_shares = (1, 1, 1)

    def builder(self) -> Builder:
        return self._build

    @staticmethod
    def _build(assessment: Assessment, selection: Selection) -> Content:
        if assessment.subject.link is None:
            return {"message": _NEEDS_LINK}
        return {
            "convergence": correlation.convergence_plot(assessment, selection),
            "envelope": fading.envelope_plot(assessment),
            "displacement": fading.displacement_plot(assessment),
            "doppler": fading.doppler_plot(assessment),
            "delay": fading.delay_plot(assessment),
            "waterfall": fading.waterfall_plot(assessment, selection),
            "diversity": fading.diversity_plot(assessment),
            "figures": tables.merit_table(f"Fading at {assessment.samples_where}", assessment.fading_merits),
        }


class CapacityPage(Page):
    title = "Capacity"
    places: ClassVar = {
        "cdf": (PlotTile, 0, 0, 1, 1),
        "snr": (PlotTile, 0, 1, 1, 1),
        "sweeps": (PlotTile, 1, 0, 1, 1),
        "frequency": (PlotTile, 1, 1, 1, 1),
        "table": (TableTile, 2, 0, 1, 2),
    }
    row_shares = (6, 6, 5)

    def builder(self) -> Builder:
        return self._build

    @staticmethod
    def _build(assessment: Assessment, selection: Selection) -> Content:
        if not assessment.capacity.summary:
            return {"message": "Capacity needs a link, S-parameters or patterns."}
        return {
            "cdf": capacity.cdf_plot(assessment),
            "snr": capacity.snr_plot(assessment),
            "sweeps": capacity.per_sweep_plot(assessment),
            "frequency": capacity.frequency_plot(assessment),
            "table": tables.capacity_table(assessment),
        }


class TransmissionPage(Page):
    title = "Transmission"
    places: ClassVar = {
        **{scheme: (PlotTile, 0, 2 * index, 1, 2) for index, scheme in enumerate(transmission.SCHEMES)},
        "eigenvalues": (PlotTile, 1, 0, 1, 3),
        "table": (TableTile, 1, 3, 1, 3),
    }
    row_shares = (5, 4)

    def __init__(self) -> None:
        self.modulation = Choice({"qpsk": "QPSK", "16qam": "16-QAM"})
        super().__init__("Symbols sent numerically through the last sweep:", self.modulation, None)

    def choices(self) -> dict[str, Any]:
        return {"modulation": self.modulation.value()}

    def builder(self) -> Builder:
        return self._build

    @staticmethod
    def _build(assessment: Assessment, selection: Selection) -> Content:
        if assessment.subject.link is None:
            return {"message": _NEEDS_LINK}
        results = transmission.transmit(assessment, selection)
        return {
            **{name: transmission.constellation_plot(name, result) for name, result in results.items()},
            "eigenvalues": transmission.eigenvalue_plot(assessment, selection),
            "table": transmission.stream_table(assessment, results),
        }


class PatternsPage(Page):
    title = "Patterns"
    places: ClassVar = {
        "elevation": (PlotTile, 0, 0, 1, 1),
        "azimuth": (PlotTile, 0, 1, 1, 1),
        "sphere": (PlotTile, 1, 0, 1, 1),
        "figures": (TableTile, 1, 1, 1, 1),
    }

    def __init__(self) -> None:
        self.port = Choice()
        self._phi = QSpinBox(maximum=359, singleStep=5, suffix="°")
        self._theta = QSpinBox(maximum=180, singleStep=5, value=90, suffix="°")
        super().__init__(
            "Port", self.port, "  Elevation cut at φ", self._phi, "  Azimuth cut at θ", self._theta, None
        )

    def choices(self) -> dict[str, Any]:
        return {
            "pattern_port": self.port.value(),
            "cut_phi_deg": self._phi.value(),
            "cut_theta_deg": self._theta.value(),
        }

    def builder(self) -> Builder:
        return self._build

    @staticmethod
    def _build(assessment: Assessment, selection: Selection) -> Content:
        subject = assessment.subject
        if subject.patterns is None:
            return {
                "message": "Open or drop far-field files, one for each port. They join the data that is open."
            }
        figures = PatternFigures(assessment, subject.patterns, selection)
        return {
            "elevation": figures.elevation_cut(),
            "azimuth": figures.azimuth_cut(),
            "sphere": figures.sphere(),
            "figures": tables.merit_table(
                f"Antenna at {assessment.where}", assessment.antenna_merits, selection.pair_in(subject)
            ),
        }

    def present(self, content: Content, assessment: Assessment | None = None) -> None:
        patterns = assessment.subject.patterns if assessment else None
        self.port.set_options({port: str(port) for port in (patterns.ports if patterns else ())})
        super().present(content, assessment)
