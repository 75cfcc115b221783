"""The version of Tripbench that is running."""

import tomllib
from functools import cache
from pathlib import Path


@cache
def version() -> str:
    # In a checkout the project file is right even where the installed record is stale or absent.
    try:
        file = Path(__file__).parents[1] / "pyproject.toml"
        project = tomllib.loads(file.read_text("utf-8"))["project"]
        if project["name"] == "tripbench":
            return str(project["version"])
    except (OSError, ValueError, KeyError):
        pass
    from importlib import metadata

    try:
        return metadata.version("tripbench")
    except metadata.PackageNotFoundError:
        return "unknown"
