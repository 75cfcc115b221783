"""The version of Tripbench that is running."""

from functools import cache


@cache
def version() -> str:
    # Importing importlib.metadata takes long enough to show in the start-up of every command.
    from importlib import metadata

    try:
        return metadata.version("tripbench")
    except metadata.PackageNotFoundError:
        return "unknown"
