#!/usr/bin/env python3
"""Set up and run Rhoscope from a checkout. Needs nothing but Python 3.11 or later.

python3 dev.py demo [OPTIONS]    the window on a simulated campaign
python3 dev.py test [OPTIONS]    ruff, mypy, the import contracts and pytest
python3 dev.py lint              the same without pytest
python3 dev.py wheel             install a built wheel elsewhere and run its demo
python3 dev.py bench [OPTIONS]   the benchmarks
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PACKAGES = ("analysis", "app", "drivers", "simulated_instruments")
# Debian package names; some releases add "t64" to them.
QT_LIBRARIES = (
    *("libegl1", "libgl1", "libglib2.0-0", "libdbus-1-3", "libfontconfig1", "fonts-dejavu-core"),
    *("libxkbcommon-x11-0", "libx11-xcb1", "libxcb-cursor0", "libxcb-icccm4", "libxcb-image0"),
    *("libxcb-keysyms1", "libxcb-randr0", "libxcb-render-util0", "libxcb-shape0", "libxcb-xfixes0"),
)


def run(*command: str | Path, cwd: Path | None = ROOT, env: dict[str, str] | None = None) -> None:
    status = subprocess.run(command, cwd=cwd, env={**os.environ, **(env or {})}, check=False).returncode
    if status:
        sys.exit(status)


def tool(name: str, venv: Path = VENV) -> Path:
    return venv / "Scripts" / f"{name}.exe" if os.name == "nt" else venv / "bin" / name


def is_installed(package: str) -> bool:
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status} ", package, f"{package}t64"]
    return "installed" in subprocess.run(query, capture_output=True, text=True, check=False).stdout.split()


def install_system_packages() -> None:
    if not (shutil.which("apt-get") and shutil.which("dpkg-query")):
        return
    missing = [package for package in QT_LIBRARIES if not is_installed(package)]
    if subprocess.run([sys.executable, "-c", "import ensurepip"], capture_output=True).returncode:
        missing.append("python3-venv")
    if not missing:
        return
    if os.geteuid() != 0:
        line = f"sudo apt-get install {' '.join(missing)}"
        sys.exit(f"Some system packages are missing. Run this line, then try again:\n\n    {line}\n")
    quiet = {"DEBIAN_FRONTEND": "noninteractive"}
    run("apt-get", "update", "-qq", env=quiet)
    run("apt-get", "install", "-qq", "--yes", "--no-install-recommends", *missing, env=quiet)


def install_project(*, for_tests: bool) -> None:
    install_system_packages()
    state = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    stamp = VENV / "installed"
    enough = {f"{state} True", f"{state} {for_tests}"}
    if stamp.exists() and stamp.read_text() in enough:
        return
    print("Installing Rhoscope into .venv; the first time takes a few minutes.", file=sys.stderr)
    if not tool("pip").exists():
        run(sys.executable, "-m", "venv", VENV)
    run(tool("python"), "-m", "pip", "install", "--quiet", "--editable", ".[test]" if for_tests else ".")
    # pip does this for an ordinary install, but not for an editable one.
    run(tool("python"), "-m", "compileall", "-q", *PACKAGES)
    stamp.write_text(f"{state} {for_tests}")


def check_types() -> None:
    # mypy does not follow pyproject.toml's folder mapping, so it is shown the installed layout.
    with tempfile.TemporaryDirectory() as folder:
        for package in PACKAGES:
            shutil.copytree(ROOT / package, Path(folder, "rhoscope", package))
        Path(folder, "rhoscope", "__init__.py").touch()
        options = ["--config-file", ROOT / "pyproject.toml", "--cache-dir", ROOT / ".mypy_cache"]
        run(tool("mypy"), *options, "rhoscope", cwd=Path(folder))


def lint() -> None:
    run(tool("ruff"), "check")
    run(tool("ruff"), "format", "--check")
    check_types()
    run(tool("lint-imports"))


def check_wheel() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run(tool("python"), "-m", "build", "--quiet", "--outdir", folder)
        run(sys.executable, "-m", "venv", folder / "venv")
        run(tool("python", folder / "venv"), "-m", "pip", "install", "--quiet", *folder.glob("*.whl"))
        run(tool("rhoscope", folder / "venv"), "demo", "--headless", "--out", "demo", cwd=folder)


def main(command: str = "", *options: str) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 (this script is what an old Python meets first)
        sys.exit("Rhoscope needs Python 3.11 or later.")
    if command not in ("demo", "test", "lint", "wheel", "bench"):
        sys.exit(__doc__)
    install_project(for_tests=command != "demo")
    if command == "demo":
        run(tool("rhoscope"), "demo", *options, cwd=None)
    elif command == "wheel":
        check_wheel()
    elif command == "bench":
        run(tool("python"), "-m", "benchmarks", *options)
    else:
        lint()
        if command == "test":
            run(tool("pytest"), *(options or ("-q", "-n", "2")))


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
