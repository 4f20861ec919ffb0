"""From a file to its bytes, and from those to lines of text."""

import bz2
import codecs
import gzip
import lzma
import os
import re
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..._arguments import refusal
from ..._errors import TailshiftError
from ..._memory import reserve
from ..names import folded

_COMPRESSED = {
    rb"\x1f\x8b": gzip.decompress,
    rb"BZh\d1AY": bz2.decompress,
    rb"\xfd7zXZ": lzma.decompress,
}
# The marks of UTF-32 begin with those of UTF-16, and so come first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp1257",
    "cp874",
    "cp932",
    "gb18030",
    "cp949",
    "big5",
    "euc_jp",
    "koi8_r",
    "iso8859_2",
    "cp850",
    "cp437",
    "cp866",
    "mac_roman",
]
_SAMPLE_BYTES = 1 << 20
_TEXT_BYTES, _LINE_BYTES = 12, 180
"""The peak for each byte and each line of a file, while it is cut into lines and cells."""


def path_of(source: Any) -> Path | None:
    """A leading ~ is a home, unless a file has that very name."""
    if not isinstance(source, str | os.PathLike):
        return None
    name = os.fsdecode(source)
    return Path(name if os.path.exists(name) else os.path.expanduser(name))


def is_file(path: Path) -> bool:
    """Whether it can be read twice, unlike a pipe. A name that is too long raises nothing."""
    return os.path.isfile(path)


def read_bytes(source: Any, most: int = -1) -> bytes:
    """Those of a path, an open file or bytes."""
    if (path := path_of(source)) is not None:
        try:
            with path.open("rb") as file:
                return file.read(most)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise TailshiftError(f"the file {str(path)[:200]!r} cannot be read: {cause}") from None
    content = source.read() if hasattr(source, "read") else source
    if not isinstance(content, str | bytes):
        raise refusal("source", source, "it must be a path, an open file or bytes")
    return content.encode() if isinstance(content, str) else content


def unpacked(raw: bytes) -> bytes:
    for mark, decompress in _COMPRESSED.items():
        if re.match(mark, raw):
            try:
                return decompress(raw)
            except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
                raise TailshiftError(f"the compressed file is damaged: {error}") from None
    return raw


def decode(raw: bytes, encoding: str | None, asked: Sequence[str], remarks: list[str]) -> list[str]:
    """The lines of `raw`. An encoding that had to be guessed is added to the `remarks`."""
    reserve(
        _TEXT_BYTES * len(raw) + _LINE_BYTES * raw.count(b"\n"),
        f"reading {len(raw):,} bytes of text",
    )
    try:
        text = raw.decode(encoding or _marked_encoding(raw))
    except LookupError:
        raise refusal("encoding", encoding, "no such encoding is known") from None
    except UnicodeError as error:
        if encoding or _marked_encoding(raw) != "utf-8":
            raise TailshiftError(f"the file cannot be decoded: {error}") from None
        guessed = _code_page(raw, asked)
        text = raw.decode(guessed, "replace")
        remarks.append(f"it is not UTF-8, and was read as {guessed} (to choose, pass encoding=)")
    if "\0" in text.rstrip("\0"):
        raise TailshiftError(
            "the file is not text, Parquet, NetCDF or a spreadsheet, or has another encoding"
        )
    # DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def _marked_encoding(raw: bytes) -> str:
    if marked := next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None):
        return marked
    # Digits in UTF-16 have a zero in every other byte.
    even, odd = (raw[start:2000:2].count(0) for start in (0, 1))
    if abs(even - odd) > min(len(raw), 2000) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _code_page(raw: bytes, asked: Sequence[str]) -> str:
    """One in which the names `asked` for appear, or else the likeliest."""
    import charset_normalizer

    # Numbers say nothing of a code page, and would drown the few words that do.
    lines = [line for line in raw[:_SAMPLE_BYTES].splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:200]) or bytes(byte for byte in set(raw) if byte > 127)
    names = [folded(name) for name in asked if not name.isascii()]
    pages = [
        page
        for page in _CODE_PAGES
        if all(name in folded(sample.decode(page, "replace")) for name in names)
    ] or _CODE_PAGES
    if pages[0] == "cp1252" and _reads_as_western(sample):
        return pages[0]
    best = charset_normalizer.from_bytes(sample, cp_isolation=pages).best()
    return best.encoding if best else pages[0]


def _reads_as_western(sample: bytes) -> bool:
    """Whether it has only single accents and signs of units, which tell a detector too little."""
    text = sample.decode("cp1252", "replace")
    usual = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ°µ²³€£§±·×‰–—‘’“”„«»ºª©®\xa0"
    beyond = {sign for sign in text.lower() if not sign.isascii()}
    return beyond <= set(usual) and not re.search(r"[^\x00-\x7f]{3}|[²³](?=[a-z])", text)
