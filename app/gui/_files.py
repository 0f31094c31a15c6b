"""Opening and saving, all of it off the GUI thread."""

import re
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from ...analysis import Campaign, Corrections, InputError, SParameters
from ...analysis._analysis import Assessment
from ...analysis._corrections import to_settings
from ...analysis._sources import Progress, Sources
from ...analysis._subject import Subject
from ...analysis.formats import AxisOrderError, update_recording_details, write_touchstone
from .._errors import describe_error, is_expected
from .._exporting import export_data, is_table
from .._opening import Interpretation, Reading, open_sources
from ..figures._correlation import Card
from ..figures._plot import Table
from ..figures._save import save_plot, save_rows
from ..figures._spectra import spectrum_rows
from ..report._document import write_report
from . import _dialogs as dialogs
from ._analysis_panel import AnalysisPanel
from ._feeds import FileFeed, LiveFeed
from ._tasks import Tasks
from ._workspace import Workspace

_TABLE = "Result table (*.csv)"
_PLOT_FORMATS = ["PNG picture (*.png)", "SVG drawing (*.svg)", "PDF drawing (*.pdf)", "Data (*.csv)"]
_DATA_FORMATS = [
    "HDF5 (*.h5)",
    "MATLAB (*.mat)",
    "NumPy (*.npz)",
    "Recording (*.rho)",
    "Folder of Touchstone files (*)",
]
_UNTIMED_SWEEPS_PER_S = 4.0


class Files(QObject):
    opened = Signal()
    saved = Signal(str)

    def __init__(self, window: QWidget, tasks: Tasks, workspace: Workspace, panel: AnalysisPanel) -> None:
        super().__init__(window)
        self._window, self._tasks, self._workspace, self._panel = window, tasks, workspace, panel
        self._raw: Sources | None = None
        self._paths: Sequence[Path] = ()
        self._edits = 0
        panel.options_changed.connect(self.apply_options)
        panel.interpretation_changed.connect(self._reinterpret)
        panel.store_requested.connect(self._store_corrections)
        workspace.bench.touchstone_requested.connect(self._save_sweep)
        workspace.compare.overlay_requested.connect(self._overlay)
        for page in workspace.pages:
            page.save_requested.connect(self._save_tile)

    def open(self, paths: Sequence[Path], reading: Reading | None = None) -> None:
        def failed(error: BaseException) -> None:
            if not isinstance(error, AxisOrderError):
                self._tasks.report_failure(error)
            elif axes := dialogs.ask_text(
                self._window,
                f"The array has the shape {error.shape}. Name its axes in order, from sweep, frequency, rx "
                "and tx:",
            ):
                self.open(paths, Reading(axes=axes))

        def work(progress: Progress) -> tuple[Sources, Sources, float]:
            raw = open_sources(paths, (), reading or Reading(), progress)
            return raw, *_prepared(raw, Interpretation())

        if paths:
            self._tasks.start(
                work,
                lambda outcome: self._opened(paths, *outcome),
                label=f"Opening {paths[0].name}…",
                failed=failed,
            )

    def _opened(self, paths: Sequence[Path], raw: Sources, sources: Sources, sweeps_per_s: float) -> None:
        feed, workspace = self._workspace.feed, self._workspace
        is_patterns_only = raw.patterns and raw.campaign is None and not (raw.antenna or raw.signals)
        if is_patterns_only and isinstance(feed, LiveFeed):
            feed.patterns = raw.patterns
        elif is_patterns_only and self._raw and (self._raw.antenna or self._raw.campaign is not None):
            self._raw = replace(self._raw, patterns=raw.patterns)
            self._reinterpret()
        elif isinstance(feed, LiveFeed) and not feed.is_settled:
            self._tasks.start(lambda _: raw.close())
            dialogs.show_problem(
                self._window, "Stop the run before opening other data, or overlay it in the Compare view."
            )
            return
        else:
            self.forget()
            self._raw, self._paths = raw, paths
            self._panel.start_afresh(
                is_file=True, is_recording=len(paths) == 1 and paths[0].suffix.lower() == ".rho"
            )
            self.apply_options()
            workspace.cursor_bar.forget()
            self._show(sources, sweeps_per_s)
            is_link = sources.campaign is not None and bool(sources.campaign.layout.tx)
            if workspace.page is not workspace.compare:
                workspace.tabs.setCurrentWidget(
                    workspace.campaign if is_link or sources.signals else workspace.bench
                )
        if is_patterns_only:
            workspace.tabs.setCurrentWidget(workspace.patterns)
        self.opened.emit()

    def _show(self, sources: Sources, sweeps_per_s: float) -> None:
        self._workspace.show_feed(
            FileFeed(sources), 0 if sources.campaign is None else len(sources.campaign), sweeps_per_s
        )

    def forget(self) -> None:
        """Close whatever files are open, and drop the choices that described them."""
        raw, self._raw = self._raw, None
        if raw:
            self._workspace.show_feed(None)
            self._panel.start_afresh(is_file=False)
            self._workspace.cursor_bar.forget()
            self.apply_options()
            self._tasks.start(lambda _: raw.close())

    def apply_options(self) -> None:
        self._edits += 1
        entries, edit = self._panel.entries(), self._edits

        def done(options: dict[str, Any] | None, problem: str = "") -> None:
            if edit == self._edits:
                self._workspace.set_options(options, problem)

        def failed(error: BaseException) -> None:
            if not is_expected(error):
                raise error
            done(None, describe_error(error))

        self._tasks.start(lambda _: entries.options(), done, failed=failed)

    def _reinterpret(self) -> None:
        raw, entries = self._raw, self._panel.entries()
        if raw:
            self._tasks.start(
                lambda _: _prepared(raw, entries.interpretation()),
                lambda outcome: self._show(*outcome) if raw is self._raw else None,
            )

    def _store_corrections(self) -> None:
        path, entries = self._paths[0], self._panel.entries()

        def work(_: Progress) -> None:
            update_recording_details(
                path, {"corrections": to_settings(entries.interpretation().corrections or Corrections())}
            )

        self._tasks.start(work, lambda _: self.open([path]))

    def _overlay(self) -> None:
        paths, options = dialogs.ask_open_paths(self._window, "Overlay", many=True), self._workspace.options

        def work(progress: Progress) -> Subject:
            with closing(open_sources(paths, (), Reading(), progress)) as raw:
                return Interpretation().apply(raw).read(replace(options, band_hz=None), progress=progress)

        if paths:
            self._tasks.start(work, self._workspace.compare.add_overlay, label=f"Reading {paths[0].name}…")

    def _save(
        self,
        title: str,
        name: str,
        formats: Sequence[str],
        write: Callable[[Path, Progress], None],
        then: Callable[[Path], object] | None = None,
    ) -> None:
        def done(path: Path) -> None:
            self.saved.emit(f"Saved {path}")
            if then:
                then(path)

        if path := dialogs.ask_save_path(self._window, title, name, formats):
            self._tasks.start(
                lambda progress: write(path, progress), lambda _: done(path), label=f"Writing {path.name}…"
            )

    def _complete(self) -> Callable[[Progress | None], Assessment]:
        """Gives the analysis on show, even if the window has not yet caught up with the playhead."""
        feed, options, sweeps = self._workspace.feed, self._workspace.options, self._workspace.sweeps
        assert feed and feed.subject
        subject = feed.subject
        if isinstance(feed, FileFeed):
            sources = feed.sources
            return lambda progress: Assessment(sources.read(options, sweeps, progress), options)
        return lambda _: Assessment(subject, options)

    def _stem(self) -> str:
        assessment = self._workspace.assessment
        return _file_name(Path(assessment.subject.name).stem if assessment else "")

    def report(self) -> None:
        complete, pair, feed = self._complete(), self._workspace.selection.pair, self._workspace.feed
        events = (
            feed.sources.campaign.events
            if isinstance(feed, FileFeed) and feed.sources.campaign is not None
            else ()
        )

        def write(path: Path, progress: Progress) -> None:
            write_report(
                complete(progress), path, pair=pair, events=events, overwrite=True, progress=progress
            )

        self._save("Write the report", self._stem(), ["Report (*.html)"], write)

    def export(self, recording: Path | None) -> None:
        """The range on the timeline; of a live run, what it has recorded."""
        complete, feed, timeline = self._complete(), self._workspace.feed, self._workspace.timeline
        sweeps = slice(timeline.playhead.minimum() - 1, timeline.playhead.maximum())

        def write(path: Path, progress: Progress) -> None:
            if is_table(path):
                save_rows(spectrum_rows(complete(progress)), path, overwrite=True)
            elif isinstance(feed, FileFeed):
                export_data(feed.sources, path, sweeps, overwrite=True, progress=progress)
            elif recording:
                with closing(open_sources([recording], (), Reading())) as sources:
                    export_data(sources, path, None, overwrite=True, progress=progress)
            else:
                raise InputError("This run was not recorded, so only its results export: name a .csv file.")

        has_sweeps = (
            feed.sources.campaign is not None if isinstance(feed, FileFeed) else recording is not None
        )
        self._save(
            "Export", f"{self._stem()}-export", [*_DATA_FORMATS, _TABLE] if has_sweeps else [_TABLE], write
        )

    def _save_sweep(self) -> None:
        assessment = self._workspace.assessment
        if assessment and (network := assessment.subject.network):
            subject = assessment.subject
            if subject.run:
                origin = (
                    f"Instrument: {subject.details.get('identity', 'unknown')}",
                    f"Calibration: {subject.calibration}",
                )
                network = replace(network, notes=(*origin, *subject.notes))
            self.save_network(network)

    def save_network(self, network: SParameters, then: Callable[[Path], object] | None = None) -> None:
        formats = [f"Touchstone (*.s{len(network.ports)}p)"]
        self._save(
            "Save Touchstone",
            "antenna",
            formats,
            lambda path, _: write_touchstone(path, network, overwrite=True),
            then,
        )

    def _save_tile(self, key: str) -> None:
        workspace = self._workspace
        page, assessment, selection = (
            workspace.page,
            workspace.assessment,
            replace(workspace.selection, most_points=None),
        )
        builder, tile = page.builder(), page.tiles[key]

        def write(path: Path, _: Progress) -> None:
            # Built again, because what is on screen may be thinned.
            item = (builder(assessment, selection) if builder and assessment else workspace.study.content)[
                key
            ]
            if not isinstance(item, Table):
                save_plot(item.plot if isinstance(item, Card) else item, path, overwrite=True)
            elif is_table(path):
                save_rows([item.headings, *item.rows], path, overwrite=True)
            else:
                raise InputError("A table saves as .csv.")

        self._save(
            "Save",
            _file_name(tile.title.text()),
            _PLOT_FORMATS[-1:] if hasattr(tile, "table") else _PLOT_FORMATS,
            write,
        )


def _file_name(text: str) -> str:
    return re.sub(r"\W+", "-", text).strip("-") or "rhoscope"


def _prepared(raw: Sources, interpretation: Interpretation) -> tuple[Sources, float]:
    sources = interpretation.apply(raw)
    return sources, _UNTIMED_SWEEPS_PER_S if sources.campaign is None else _sweep_rate(sources.campaign)


def _sweep_rate(campaign: Campaign) -> float:
    if not len(campaign):
        raise InputError("This recording holds no sweeps.")
    last = len(campaign) - 1
    times_s = [
        sweep.start_s
        for index in (0, last)
        for sweep in campaign.sweeps(index, index + 1)
        if sweep.start_s is not None
    ]
    return (
        last / (times_s[1] - times_s[0])
        if len(times_s) == 2 and times_s[1] > times_s[0]
        else _UNTIMED_SWEEPS_PER_S
    )
