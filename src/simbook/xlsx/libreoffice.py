"""Finds LibreOffice, and runs it without a window to convert or calculate files."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from simbook.errors import LibreOfficeError
from simbook.processes import end_with_children

_SECONDS_PER_FILE = 120
_SETTING = "SIMBOOK_SOFFICE"

# Macros stay off and links are never updated, whatever the file asks for.
_PROFILE = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Common/Security/Scripting">
<prop oor:name="DisableMacrosExecution"><value>true</value></prop>
<prop oor:name="BlockUntrustedRefererLinks"><value>true</value></prop></item>
<item oor:path="/org.openoffice.Office.Calc/Content/Update">
<prop oor:name="Link"><value>1</value></prop></item>
<item oor:path="/org.openoffice.Setup/L10N">
<prop oor:name="ooSetupSystemLocale"><value>en-US</value></prop></item>
{}</oor:items>
"""
_ALWAYS_RECALCULATE = """<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode"><value>0</value></prop></item>
"""


def find() -> Path:
    """Return the path of the LibreOffice program, or raise LibreOfficeError if it is missing."""
    if chosen := os.environ.get(_SETTING):
        if found := shutil.which(chosen):
            return Path(found)
        raise LibreOfficeError(
            f"the environment variable {_SETTING} is set to {chosen}, but LibreOffice is not at "
            "that path"
        )
    places = [
        "soffice",
        "libreoffice",
        "/Applications/LibreOffice.app/Contents/MacOS/soffice",
        str(Path.home() / "Applications/LibreOffice.app/Contents/MacOS/soffice"),
        *(
            str(Path(os.environ[folder], "LibreOffice", "program", "soffice.exe"))
            for folder in ("PROGRAMFILES", "PROGRAMFILES(X86)")
            if folder in os.environ
        ),
    ]
    for place in places:
        if found := shutil.which(place):
            return Path(found)
    raise LibreOfficeError(
        "LibreOffice was not found; install it (Debian and Ubuntu: apt install libreoffice-calc; "
        f"macOS and Windows: https://www.libreoffice.org/download), or set {_SETTING} to its path"
    )


def convert(files: Sequence[bytes], to: str = "xlsx", *, recalculate: bool = False) -> list[bytes]:
    """Open each file in LibreOffice, save it in the format `to`, and return the saved files.

    LibreOffice calculates any formula that has no stored value, but it leaves the data tables of an
    .xlsx file empty. With `recalculate`, it calculates every cell of an .xlsx file.
    """
    program = find()
    with tempfile.TemporaryDirectory(prefix="simbook-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        # With a shared profile, the job would be handed to a LibreOffice that is already open.
        settings = folder / "profile" / "user" / "registrymodifications.xcu"
        settings.parent.mkdir(parents=True)
        profile = _PROFILE.format(_ALWAYS_RECALCULATE if recalculate else "")
        settings.write_text(profile, encoding="utf-8")
        sources = [folder / f"{number}.xlsx" for number in range(len(files))]
        for source, data in zip(sources, files, strict=True):
            source.write_bytes(data)
        command = [str(program), f"-env:UserInstallation={(folder / 'profile').as_uri()}"]
        command += [
            "--headless",
            "--norestore",
            "--convert-to",
            to,
            "--outdir",
            str(folder / "out"),
        ]
        _run([*command, *map(str, sources)], _SECONDS_PER_FILE * len(files))
        try:
            suffix = to.partition(":")[0]  # A filter and its options may follow the colon.
            return [(folder / "out" / f"{source.stem}.{suffix}").read_bytes() for source in sources]
        except FileNotFoundError:
            raise LibreOfficeError(
                "LibreOffice could not open the file (it may be damaged or have a password, "
                "or LibreOffice Calc may not be installed)"
            ) from None


def _run(command: list[str], seconds: int) -> None:
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True
    ) as process:
        try:
            process.wait(seconds)
        except subprocess.TimeoutExpired:
            raise LibreOfficeError(f"LibreOffice did not finish in {seconds} seconds") from None
        finally:
            if process.poll() is None:  # The launcher starts a child process, which must end too.
                if sys.platform == "win32":
                    end_with_children(process.pid)
                    process.kill()
                else:
                    os.killpg(process.pid, signal.SIGKILL)
