"""What a recording says about its run, and how an interrupted run takes it up again."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis import InputError, Layout, Sweep
from ...analysis.formats import open_recording
from ...drivers import Analyser, Calibration, Configuration, SweepSettings
from ._plan import Plan
from ._setup import Setup
from ._setup_file import load_setup, setup_to_dict

PLAN_COMPLETE = "The plan is complete."


def layout_of(setup: Setup, configuration: Configuration) -> Layout:
    return Layout(
        configuration.frequency_hz,
        configuration.receivers,
        configuration.sources,
        tx=setup.tx,
        rx=setup.rx,
        point_time_s=configuration.point_time_s,
    )


def details_of(setup: Setup, analyser: Analyser, configuration: Configuration) -> dict[str, Any]:
    position_source = "stated_speed" if setup.speed_m_s else None
    if setup.plan:
        position_source = "manual" if setup.plan.motion == "manual" else "positioner"
    return {
        "identity": analyser.identity,
        "model": analyser.model,
        "resource": analyser.resource,
        "simulated": analyser.simulated,
        "calibration": asdict(configuration.calibration),
        "settings": {**asdict(configuration.settings), "sweep_time_s": configuration.sweep_time_s},
        "setup": setup_to_dict(setup),
        "position_source": position_source,
        "started": datetime.now().astimezone().isoformat(timespec="milliseconds"),
    }


@dataclass(frozen=True, kw_only=True)
class History:
    """The recorded part of a run that is to go on."""

    path: Path
    layout: Layout
    details: Mapping[str, Any]
    count: int
    gaps: int
    last: Sweep | None

    @classmethod
    def read(cls, path: Path, setup: Setup) -> History:
        recorded = load_setup(path)
        for name in ("ports", "tx", "rx", "full_matrix", "sweep", "cal_set", "speed_m_s"):
            if getattr(recorded, name) != getattr(setup, name):
                raise InputError(f"A resumed run keeps its set-up, but {name} differs from that in {path}.")
        if _path_of(recorded.plan) != _path_of(setup.plan):
            raise InputError(f"A resumed run keeps its set-up, but the plan differs from that in {path}.")
        with open_recording(path) as recording:
            count, events = len(recording), recording.events
            if any(event.kind == "end" and event.text == PLAN_COMPLETE for event in events):
                raise InputError(f"{path} has nothing to resume: its plan is complete.")
            if setup.sweeps and count >= setup.sweeps:
                raise InputError(f"{path} already holds {count} sweeps. Ask for more to go on.")
            last = next(recording.sweeps(count - 1), None) if count else None
            if count and last is None:
                raise InputError(f"{path} is damaged, so it is left as it is. Start a new recording.")
            gaps = sum(event.kind == "gap" for event in events)
            return cls(
                path=path,
                layout=recording.layout,
                details=recording.details,
                count=count,
                gaps=gaps,
                last=last,
            )

    @property
    def settings(self) -> SweepSettings:
        return SweepSettings(**{f.name: self.details["settings"][f.name] for f in fields(SweepSettings)})

    def elapsed_s(self) -> float:
        """The time since the run first started, which a clock that was set back cannot shorten."""
        by_clock = datetime.now().astimezone() - datetime.fromisoformat(self.details["started"])
        return max(by_clock.total_seconds(), (self.last and self.last.end_s) or 0.0)

    def check_identity(self, analyser: Analyser) -> None:
        if analyser.identity != self.details["identity"]:
            raise InputError(
                f"{self.path} was recorded with {self.details['identity']}, not {analyser.identity}."
            )

    def check_configuration(self, configuration: Configuration) -> None:
        problems = self.settings.differences(configuration.settings)
        if not problems and not np.array_equal(self.layout.frequency_hz, configuration.frequency_hz):
            problems.append("The frequencies of the points differ.")
        if (before := Calibration(**self.details["calibration"])) != configuration.calibration:
            problems.append(f"The calibration is '{configuration.calibration}' and was '{before}'.")
        if problems:
            raise InputError(f"The analyser no longer measures as in {self.path}. {' '.join(problems)}")


def _path_of(plan: Plan | None) -> Plan | None:
    """A plan without its pace, which a resumed run may change."""
    return plan and replace(plan, settle_s=0.0, speed_m_s=1.0)
