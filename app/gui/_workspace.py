"""The data on show: the views, their shared controls, and the engine that fills them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QTabWidget, QVBoxLayout, QWidget

from ...analysis import AnalysisOptions, InputError
from ...analysis._analysis import Assessment
from ..figures._selection import Selection
from . import _pages as pages
from ._comparing_pages import BenchPage, ComparePage
from ._cursor_bar import CursorBar
from ._engine import Engine, Summary
from ._feeds import Feed, LiveFeed, Span
from ._fields import configured, plain_label
from ._page import Page
from ._study_page import StudyPage
from ._tasks import Tasks
from ._timeline import Timeline

_FRAME_MS = 28
_SCREEN_POINTS = 810
_WELCOME = (
    "Nothing to show yet.\n\nConnect to an analyser and press Start, or try the Simulated bench.\n"
    "Or open a recording, Touchstone file, folder or patterns: you can drop them here."
)


class Workspace(QWidget):
    ticked = Signal()

    def __init__(self, tasks: Tasks) -> None:
        super().__init__()
        self._engine = Engine()
        self._options: dict[str, Any] = {}
        self._restarts, self._options_problem = 0, ""
        self.frames_shown = 0
        self.assessment: Assessment | None = None
        self.cursor_bar, self.timeline, self.tabs = CursorBar(), Timeline(), QTabWidget(documentMode=True)
        self.banner = plain_label()
        self.banner.setStyleSheet("background: #f6d9a6; color: #1c1e21; padding: 5px;")
        self.bench, self.campaign, self.compare = BenchPage(), pages.CampaignPage(), ComparePage()
        self.patterns, self.study = pages.PatternsPage(), StudyPage(tasks)
        others = pages.FadingPage(), pages.CapacityPage(), pages.TransmissionPage()
        self.pages = [self.bench, self.campaign, self.compare, *others, self.patterns, self.study]
        for page in self.pages:
            self.tabs.addTab(page, page.title)
            page.changed.connect(self._ask)
            page.frequency_picked.connect(self.cursor_bar.pick_frequency)
            page.pair_picked.connect(self.cursor_bar.pair.set_value)
        layout = configured(QVBoxLayout(self), spacing=0)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget, share in ((self.cursor_bar, 0), (self.banner, 0), (self.tabs, 1), (self.timeline, 0)):
            layout.addWidget(widget, share)
        for signal in (self.cursor_bar.changed, self.timeline.changed, self.tabs.currentChanged):
            signal.connect(self._ask)
        self.cursor_bar.restart_requested.connect(self._restart)
        self._timer = QTimer(self, interval=_FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._timer.start()
        self.show_feed(None)

    @property
    def feed(self) -> Feed | None:
        return self._engine.request.feed

    @property
    def page(self) -> Page:
        return self.pages[self.tabs.currentIndex()]

    @property
    def options(self) -> AnalysisOptions:
        return self._engine.request.options

    @property
    def selection(self) -> Selection:
        return self._engine.request.selection

    @property
    def sweeps(self) -> slice:
        """The sweeps of a file that the analysis on show covers."""
        span = self._engine.request.span
        return slice(span.start, span.last + 1)

    @property
    def summary(self) -> Summary | None:
        summary = self._engine.summary
        return summary if summary and summary.feed is self.feed else None

    def show_feed(self, feed: Feed | None, sweeps: int = 0, sweeps_per_s: float = 1.0) -> None:
        self.assessment = None
        self.timeline.load(sweeps, sweeps_per_s)
        self.cursor_bar.restart_button.setVisible(isinstance(feed, LiveFeed))
        self._ask(feed=feed)

    def set_options(self, options: dict[str, Any] | None, problem: str = "") -> None:
        self._options, self._options_problem = self._options if options is None else options, problem
        self._ask()

    def _restart(self) -> None:
        self._restarts += 1
        self._ask()

    def _ask(self, _: object = None, **changes: Any) -> None:
        bar, timeline, problem = self.cursor_bar, self.timeline, self._options_problem
        try:
            changes["options"] = AnalysisOptions(
                at_hz=bar.frequency.value(), band_hz=bar.band.value(), **self._options
            )
        except InputError as error:
            problem = str(error)
        self.banner.setText(problem)
        self.banner.setVisible(bool(problem))
        selection = Selection(bar.pair.value(), bar.measure.value(), most_points=_SCREEN_POINTS)
        span = Span(
            bar.window_size.value(),
            self._restarts,
            timeline.playhead.minimum() - 1,
            timeline.playhead.value() - 1,
        )
        self._engine.ask(
            span=span,
            selection=replace(selection, **self.page.choices()),
            builder=self.page.builder(),
            page=self.page,
            **changes,
        )

    def _tick(self) -> None:
        frame = self._engine.take_frame()
        if frame and frame.request.feed is self.feed and frame.request.page is self.page:
            self.assessment = frame.assessment
            if frame.assessment and frame.request.options == self.options:
                self.cursor_bar.follow(frame.assessment)
            if frame.request.builder:
                waiting = _WELCOME if self.feed is None else "Waiting for the first sweep…"
                self.page.present(frame.content or {"message": frame.problem or waiting}, frame.assessment)
                self.frames_shown += 1
        self.ticked.emit()

    def shut_down(self) -> Callable[[], None]:
        """Stop drawing, and return the blocking work that ends the engine."""
        self._timer.stop()
        return self._engine.close
