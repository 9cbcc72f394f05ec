"""Print each direct dependency, pinned to the lowest version that pyproject.toml allows."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))
for requirement in project["project"]["dependencies"]:
    versions, separator, marker = requirement.partition(";")
    if ">=" not in versions:
        raise SystemExit(f"{versions} needs a lower bound (>=) in pyproject.toml")
    print(versions.replace(">=", "==") + separator + marker)
