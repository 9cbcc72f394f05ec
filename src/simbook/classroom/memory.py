"""Stores what `grade` needs to remember between runs, in a hidden file in the results folder.

The file mainly saves marking the same submissions again, so it is safe to delete.
"""

import hashlib
import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path

from simbook.classroom.flags import Clues
from simbook.classroom.isolation import Result
from simbook.files import write_whole
from simbook.grading.marks import TaskMark
from simbook.xlsx.package import Package

_NAME = ".marked.json"


@dataclass
class Memory:
    """The results of earlier runs, and the hashes that show which files have changed since."""

    marker: str = ""  # a hash of the key and of simbook's source code
    results: dict[str, Result] = field(default_factory=dict)  # by the hash of the marked file
    versions: dict[str, str] = field(default_factory=dict)  # file versions, by the student's label
    written: dict[str, str] = field(default_factory=dict)  # hashes of the files written, by name

    @classmethod
    def load(cls, folder: Path, key: Package) -> "Memory":
        """Read what earlier runs stored in a folder, or start afresh if that is missing or damaged.

        The stored marks are discarded if the key or simbook's code has changed.
        """
        marker = hashlib.sha256(_code_digest() + key.zipped()).hexdigest()
        with suppress(OSError, ValueError, TypeError, LookupError, AttributeError):
            stored = json.loads((folder / _NAME).read_bytes())
            results = stored["results"] if stored["marker"] == marker else {}
            results = {
                digest: Result([TaskMark(**task) for task in tasks], Clues(*clues))
                for digest, (tasks, clues) in results.items()
            }
            return cls(marker, results, dict(stored["versions"]), dict(stored["written"]))
        return cls(marker)

    def save(self, folder: Path) -> None:
        write_whole(folder / _NAME, json.dumps(asdict(self)).encode())


@cache
def _code_digest() -> bytes:
    """Return a hash of simbook's source code, which can change without a new version number."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.digest()
