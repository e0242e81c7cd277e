"""Delimited text as a grid.

One NumPy pass finds where every cell ends, and cells are decoded only when asked for. Unlike
`pandas.read_csv`, this keeps the line number and the true width of each row, which messages and
the checks for shifted cells need, and it never converts the columns that nobody reads.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vaxplan.arrays import Flags, Ints
from vaxplan.data import limits
from vaxplan.data.grid import Cell, Cells, Grid, clean

Bytes = NDArray[np.uint8]
Offsets = NDArray[np.int32]

_QUOTE, _FEED, _SPACE = b'"\n '
_BLOCK = 1 << 18  # bytes scanned at a time; small enough to stay in the cache
_WORD = 8
_LONGEST_HASHED = 64
_MASKS = np.array([(1 << 8 * size) - 1 for size in range(_WORD + 1)], dtype=np.uint64)
_PLAIN = np.array([chr(byte).isalnum() and byte < 128 for byte in range(256)])


class DelimitedGrid(Grid):
    """`data` is UTF-8 with line feeds and no zero bytes."""

    unit = "line"

    def __init__(self, name: str, data: bytes, separator: str) -> None:
        self.name, self.separator = name, separator
        # A line feed on either side bounds every cell, and the padding lets words be read whole.
        self._data = b"".join([b"\n", data, b"" if data.endswith(b"\n") else b"\n", bytes(_WORD)])
        self._bytes = np.frombuffer(self._data, dtype=np.uint8)
        self._words = np.ndarray(len(self._data) - _WORD + 1, "<u8", self._data, strides=(1,))
        mark = ord(separator)
        quotes = _quotes(self._data, mark) if _QUOTE in data else None
        self._ends, row_ends, self.lines = _scan(name, self._bytes, mark, quotes)
        self._first = row_ends[:-1]
        self.widths = np.diff(row_ends)
        limits.check(name, int(self.widths.max()), limits.COLUMNS, "columns")

    def _spans(self, rows: Ints, columns: Sequence[int]) -> tuple[Ints, Ints]:
        wanted = np.asarray(columns, dtype=np.int64)
        present = (wanted < self.widths[rows, None]).ravel()
        index = (self._first[rows, None] + wanted).ravel() * present
        starts = self._ends[index].astype(np.int64) + 1
        return starts, (self._ends[index + 1] - starts) * present

    def cells(self, rows: Ints, columns: Sequence[int]) -> Cells:
        starts, sizes = self._spans(rows, columns)
        codes = self._factorize(starts, sizes)
        example = np.zeros(codes.max(initial=-1) + 1, dtype=np.int64)
        example[codes] = np.arange(len(codes))
        spans = zip(starts[example].tolist(), sizes[example].tolist(), strict=True)
        return Cells(codes, [_unquote(self._data[at : at + size]) for at, size in spans])

    def _factorize(self, starts: Ints, sizes: Ints) -> Ints:
        """Equal codes for equal bytes, compared eight at a time, in order of first appearance."""
        longest = int(sizes.max(initial=0))
        codes = np.zeros(len(starts), dtype=np.int64)
        for offset in range(0, min(longest, _LONGEST_HASHED), _WORD):
            words = self._words[np.minimum(starts + offset, len(self._words) - 1)]
            words &= _MASKS[np.clip(sizes - offset, 0, _WORD)]
            part, distinct = pd.factorize(words)
            codes = pd.factorize(codes * len(distinct) + part)[0] if offset else part
        if longest > _LONGEST_HASHED:  # long cells each keep a code of their own
            own = -1 - np.arange(len(codes))
            codes = pd.factorize(np.where(sizes > _LONGEST_HASHED, own, codes))[0]
        return codes

    def starts_with(self, rows: Ints, column: int, prefix: str) -> Flags:
        starts, sizes = self._spans(rows, [column])
        lead = self._bytes[starts + (self._bytes[starts] == _QUOTE)]
        # Most cells are settled by their first byte, and only the others are decoded.
        doubtful = ~_PLAIN[lead] | (lead == (prefix.encode()[0] if prefix else 0))
        doubtful &= sizes > 0
        found: Flags = (sizes == 0) & (not prefix)
        found[doubtful] = super().starts_with(rows[doubtful], column, prefix)
        return found

    def reads_as_sentence(self, row: int) -> bool:
        starts, _ = self._spans(np.array([row]), range(1, self.widths[row]))
        return bool((self._bytes[starts] == _SPACE).any())


def _unquote(raw: bytes) -> Cell:
    text = raw.decode().strip(" ")
    if len(text) > 1 and text[0] == '"' == text[-1]:
        text = text[1:-1].replace('""', '"')
    return clean(text)


def _scan(name: str, data: Bytes, mark: int, quotes: Offsets | None) -> tuple[Offsets, Ints, Ints]:
    """The end of each cell, which of those end a row, and the line on which each row starts."""
    ends, row_ends, lines = [], [], []
    cells = feeds = 0
    for start in range(0, len(data), _BLOCK):
        block = data[start : start + _BLOCK]
        found = np.flatnonzero((block == mark) | (block == _FEED))
        is_feed = block[found] == _FEED
        numbers = feeds + 1 + np.arange(np.count_nonzero(is_feed))
        feeds += len(numbers)
        if quotes is not None:
            outside = ~_inside(quotes, start, len(block))[found]
            found, is_feed, numbers = found[outside], is_feed[outside], numbers[outside[is_feed]]
        ends.append((found + start).astype(np.int32))
        row_ends.append(np.flatnonzero(is_feed) + cells)
        lines.append(numbers)
        cells += len(found)
        limits.check(name, feeds - 1, limits.ROWS, "rows")
        limits.check(name, cells - 1, limits.TEXT_CELLS, "cells")
    return np.concatenate(ends), np.concatenate(row_ends), np.concatenate(lines)[:-1]


def _inside(quotes: Offsets, start: int, size: int) -> Flags:
    """Which bytes of a block follow an odd number of quotes."""
    low, high = np.searchsorted(quotes, np.array([start, start + size], dtype=quotes.dtype))
    runs = np.diff(quotes[low:high], prepend=start, append=start + size)
    return np.repeat((np.arange(low, high + 1) & 1).astype(bool), runs)


def _quotes(text: bytes, mark: int) -> Offsets:
    """Where quoted cells open and close."""
    data = np.frombuffer(text, dtype=np.uint8)
    blocks = range(0, len(data), _BLOCK)
    quotes = np.concatenate(
        [(np.flatnonzero(data[at : at + _BLOCK] == _QUOTE) + at).astype(np.int32) for at in blocks]
    )
    bounds = np.zeros(256, dtype=bool)
    bounds[[mark, _FEED, _QUOTE]] = True
    paired = len(quotes) % 2 == 0
    if not (
        paired and bounds[data[quotes[::2] - 1]].all() and bounds[data[quotes[1::2] + 1]].all()
    ):
        # Some quote is a plain character, as in 5" or O"Brien: keep those that enclose a cell.
        edge = b"[%s\n]" % re.escape(bytes([mark]))
        cell = re.compile(b'(?<=%s) *+"(?:[^"]++|"")*+" *+(?=%s)' % (edge, edge))
        spans = (at for found in cell.finditer(text) for at in (found.start(), found.end() - 1))
        quotes = np.fromiter(spans, dtype=np.int32)
    return quotes
