"""The commits that git knows in the working folder."""

import re
import subprocess


def _hash(revision: str) -> str | None:
    command = ["git", "rev-parse", "--verify", "--quiet", f"{revision}^{{commit}}"]
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return None


def head() -> str | None:
    return _hash("HEAD")


def fixed(name: str) -> str:
    """HEAD and a branch move on, so they give way to their hash. Any other name stays."""
    name = name.strip()
    if re.match(r"HEAD($|[~^@])", name):
        return _hash(name) or name
    return _hash(f"refs/heads/{name}") or name
