"""What makes two runs the same: the code, and the values that it is given."""

import hashlib
import pickle
from functools import cache
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace


class Incidental:
    """Says only where work runs. No result depends on it, and so no fingerprint does."""


@cache
def code_version() -> str:
    """vaxplan's version with a digest of its source, which tells two checkouts apart."""
    root, digest = Path(__file__).parents[1], hashlib.sha256()
    for path in sorted(root.rglob("*.py"), key=Path.as_posix):
        if path.is_file():
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{import_module('vaxplan').__version__}+{digest.hexdigest()[:10]}"


class _Canonical(pickle.Pickler):
    def persistent_id(self, value: object) -> list[str] | None:
        if isinstance(value, Incidental):
            return []
        # The order of a set of strings changes from one process to the next.
        return sorted(map(fingerprint, value)) if isinstance(value, set | frozenset) else None


def fingerprint(value: object) -> str:
    """A digest of all that a worker would receive. The value must not contain itself."""
    digest = hashlib.sha256()
    pickler = _Canonical(SimpleNamespace(write=digest.update), protocol=4)
    pickler.fast = True  # no memo, so that one object used twice is like two equal objects
    pickler.dump(value)
    return digest.hexdigest()[:32]
