"""Writing opened data out again, in the form that a path's extension names."""

import re
from pathlib import Path

from ..analysis import InputError
from ..analysis._sources import Sources, as_campaign
from ..analysis.formats import export_campaign, write_touchstone
from ..analysis.formats._files import Progress


def is_table(path: Path) -> bool:
    return path.suffix.lower() == ".csv"


def export_data(
    sources: Sources, path: Path, sweeps: slice | None, *, overwrite: bool, progress: Progress
) -> None:
    campaign, antenna = sources.campaign, sources.antenna
    if campaign is None and antenna is not None:
        if re.fullmatch(r"\.s\d+p", path.suffix.lower()):
            write_touchstone(path, antenna, overwrite=overwrite)
            return
        campaign = as_campaign(antenna)
    if campaign is None:
        raise InputError("Patterns and IQ samples export only as a result table: name a .csv file.")
    wanted = range(len(campaign))[sweeps or slice(None)]
    export_campaign(
        campaign, path, start=wanted.start, stop=wanted.stop, overwrite=overwrite, progress=progress
    )
