"""Makes the autograder zip for Gradescope: two scripts, the key, simbook and its requirements."""

import zipfile
from importlib import metadata
from pathlib import Path

from simbook.classroom.autograder.running import KEY
from simbook.files import zip_of
from simbook.xlsx.package import Package

_HERE = Path(__file__).parent
_SIMBOOK = _HERE.parent.parent
_SCRIPTS = ("setup.sh", "run_autograder")


def packed(key: Package) -> bytes:
    needs = [x for x in metadata.requires("simbook") or () if "extra ==" not in x]
    # A checkout on Windows may have CRLF line endings, which Bash cannot read.
    files = {name: (_HERE / name).read_bytes().replace(b"\r\n", b"\n") for name in _SCRIPTS}
    files |= {KEY: key.zipped(), "requirements.txt": "".join(f"{x}\n" for x in needs).encode()}
    for path in sorted(_SIMBOOK.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts and path.name not in _SCRIPTS:
            files[path.relative_to(_SIMBOOK.parent).as_posix()] = path.read_bytes()
    return zip_of(files, {name: 0o755 if name in _SCRIPTS else 0o644 for name in files})


def is_autograder(path: Path) -> bool:
    """Return whether a file is an autograder zip that simbook made, and so is safe to replace."""
    try:
        with zipfile.ZipFile(path) as archive:
            return {*_SCRIPTS, KEY} <= set(archive.namelist())
    except (zipfile.BadZipFile, OSError, ValueError, RuntimeError):
        return False
