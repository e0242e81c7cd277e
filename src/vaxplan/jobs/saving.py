"""A piece's result as an npz archive: a JSON document, and the arrays that it points to.

Every result takes this form on its way back, saved or not, so a resumed run equals a fresh one.
"""

import io
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from vaxplan.i18n import Message
from vaxplan.i18n.stored import from_stored, to_stored
from vaxplan.storage.files import clear_drafts, locked, unwritable, write_file

FORMAT = 1
_ARRAY, _MESSAGE = "\0array", "\0message"


def encode(key: str, result: Any) -> bytes:
    arrays: dict[str, Any] = {}

    def plain(value: object) -> object:
        if isinstance(value, Message):
            return {_MESSAGE: value, "stored": to_stored([value])}
        if isinstance(value, dict):
            return {name: plain(item) for name, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, str | int | float | None):
            return value
        if not isinstance(value, np.ndarray) or value.dtype.hasobject:
            raise TypeError(f"a piece returned a {type(value).__name__}, which cannot be saved")
        name = f"array_{len(arrays)}"
        arrays[name] = value
        return {_ARRAY: name}

    document = {"format": FORMAT, "kind": "piece", "key": key, "result": plain(result)}
    text, stream = json.dumps(document).encode(), io.BytesIO()
    np.savez(stream, document=np.frombuffer(text, np.uint8), **arrays)
    return stream.getvalue()


def decode(key: str, content: bytes) -> Any:
    with np.load(io.BytesIO(content), allow_pickle=False) as archive:

        def restore(found: dict[str, Any]) -> Any:
            if _MESSAGE in found:
                return from_stored([found[_MESSAGE]], found["stored"])[0]
            return archive[found[_ARRAY]] if _ARRAY in found else found

        document = json.loads(archive["document"].tobytes(), object_hook=restore)
    if (document["format"], document["key"]) != (FORMAT, key):
        raise ValueError("the archive holds another piece")
    return document["result"]


class Checkpoint:
    """A folder of results, each named after all that went into it. None keeps nothing."""

    def __init__(self, folder: str | os.PathLike[str] | None) -> None:
        self.folder = None if folder is None else Path(folder)
        try:
            if self.folder is not None:
                self.folder.mkdir(parents=True, exist_ok=True)
                with locked(self.folder) as held:
                    clear_drafts(self.folder, r"[0-9a-f]{32}\.npz", held)
        except OSError as error:
            raise unwritable(Path(folder or ""), error) from None

    def load(self, key: str) -> Any:
        """Raises KeyError if the piece is missing or damaged."""
        if self.folder is None:
            raise KeyError(key)
        try:
            return decode(key, (self.folder / f"{key}.npz").read_bytes())
        except Exception:  # damage can fail in zipfile, zlib, NumPy or json, each in its own ways
            raise KeyError(key) from None

    def save(self, key: str, content: bytes) -> None:
        if self.folder is not None:
            write_file(self.folder / f"{key}.npz", content, tidy=False)
