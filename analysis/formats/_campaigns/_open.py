from __future__ import annotations

from pathlib import Path

from ..._campaign import Campaign
from ..._errors import InputError
from .._files import FilePaths, Progress, existing_paths, list_some, visible_files
from .._recording import open_recording, sidecar
from .._sweep_files import is_sweep_file
from .._touchstone import check_reference
from ._arrays import open_array_file
from ._exported_folder import is_exported_folder, open_exported_folder
from ._folder import open_sweep_files, subfolder_files
from ._variables import ARRAY_EXTENSIONS


def open_campaign(
    paths: FilePaths,
    *,
    reference_ohm: float | None = 50.0,
    axes: str | None = None,
    variable: str | None = None,
    name_unit: str | None = None,
    progress: Progress | None = None,
) -> Campaign:
    """Open a recording, a channel array, or a folder or list of Touchstone or analyser CSV sweeps.

    For an array, ``variable`` names it and ``axes`` gives its order, such as ``"sweep,tx,rx,frequency"``;
    AxisOrderError asks for that where it is not evident. For sweep files, ``name_unit`` says what the
    number in their names is: ``mm``, ``cm``, ``m``, ``deg`` or a mere ``index``.
    ``progress(done, total)`` counts files, and may raise to cancel.
    """
    check_reference(reference_ohm)
    paths = existing_paths(paths)
    if len(paths) == 1:
        path = paths[0]
        if path.is_dir() and is_exported_folder(path):
            return open_exported_folder(path, progress)
        if path.is_file() and path.suffix.lower() in ARRAY_EXTENSIONS:
            return open_array_file(path, axes, variable)
        if path.is_file() and is_recording(path):
            return open_recording(path)
    files, notes = [], list[str]()
    for path in paths:
        if not path.is_dir() and not is_sweep_file(path):
            raise InputError(
                f"{path} is not a Touchstone or analyser CSV sweep, or a campaign opened by itself."
            )
        files += _sweeps_in(path, notes) if path.is_dir() else [path]
    campaign = open_sweep_files(
        files, reference_ohm, name_unit, progress, skip_misfits=any(map(Path.is_dir, paths))
    )
    campaign.notes = (*campaign.notes, *notes)
    return campaign


def is_recording(path: Path) -> bool:
    # A .rho is not opened here: closing any handle to it would drop the locks of a writer in this process.
    if path.suffix.lower() == ".rho" or sidecar(path, "wal").exists():
        return True
    if path.name.endswith(("-wal", "-shm")):
        return False
    with path.open("rb") as file:
        header = file.read(72)
    return header.startswith(b"SQLite format 3") and header.endswith(b"RHOS")


def _sweeps_in(folder: Path, notes: list[str]) -> list[Path]:
    files = visible_files(folder)
    sweeps = list(filter(is_sweep_file, files))
    if len(sweeps) < 2:
        sweeps = max(sweeps, list(filter(is_sweep_file, subfolder_files(folder))), key=len)
    if not sweeps:
        raise InputError(f"{folder} holds no Touchstone or analyser CSV sweeps.")
    if unused := sorted(set(files) - set(sweeps)):
        notes.append(
            f"Other files in {folder.resolve().name} were left out: {list_some(f.name for f in unused)}."
        )
    return sweeps
