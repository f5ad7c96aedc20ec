"""Turn a file's bytes into text, whichever program saved it."""

import codecs
import re
from pathlib import Path

from calib.base.errors import InputError, Location

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ASCII = bytes(range(128))
_SAMPLE = 4096
_STRAY = re.compile("[\udc80-\udcff]")
_FOREIGN = re.compile("[^\0-\x7f\udc80-\udcff]")


def decode(raw: bytes, path: Path, encoding: str | None = None) -> tuple[str, str | None]:
    """The text of a file, and a notice if a legacy code page had to be inferred.

    A byte-order mark outranks `encoding`. Without either, the text is UTF-16 or UTF-8 if it can
    be, and otherwise GBK or Windows-1252. Line ends are left as they are.
    """
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if known := marked or encoding or _unmarked_utf16(raw):
        return _decode_as(raw, known, path), None
    try:
        return _checked(raw.decode("utf-8"), path), None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
    if _is_chinese(raw):
        text, name = _decode_as(raw, "gb18030", path), "GBK"
    elif mended := _mostly_utf8(raw):
        text, name = _checked(mended, path), "UTF-8 mixed with Windows-1252"
    else:
        text, name = _decode_as(raw, "cp1252", path), "Windows-1252"
    return text, (
        f"{path.name} is not UTF-8 (line {line}) and was read as {name}; "
        "if its text looks wrong, save it as UTF-8 or, for a table, set `encoding`."
    )


def _decode_as(raw: bytes, encoding: str, path: Path) -> str:
    try:
        return _checked(raw.decode(encoding), path)
    except InputError:
        raise
    except UnicodeDecodeError as error:
        line = raw[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"this is not {encoding} text; save the file as UTF-8 or, for a table, set `encoding`",
            Location(path, line),
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f'unknown encoding "{encoding}"; usual ones are utf-8, utf-16, gbk and cp1252',
            Location(path),
        ) from None


def _checked(text: str, path: Path) -> str:
    # Loggers that lose power pad with NUL, and DOS programs end with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if (position := text.find("\0")) >= 0:
        raise InputError(
            "this is a binary or damaged file, not text; export it again as UTF-8 text",
            Location(path, text.count("\n", 0, position) + 1),
        )
    return text


def _unmarked_utf16(raw: bytes) -> str | None:
    """In UTF-16, each digit and separator has a zero byte on the same side."""
    sample = raw[:_SAMPLE]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) <= len(sample) / 8 or min(even, odd) > max(even, odd) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _mostly_utf8(raw: bytes) -> str | None:
    """The text of a UTF-8 file to which an older program has added a few characters."""
    text = raw.decode("utf-8", "surrogateescape")
    if len(_FOREIGN.findall(text)) < len(_STRAY.findall(text)):
        return None
    return _STRAY.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)


def _is_chinese(raw: bytes) -> bool:
    """Whether the bytes, read as GBK, give mostly everyday characters.

    Western text is often valid GBK too (`°C` is 癈), but gives rare characters. Statistical
    detectors need more text than the one header line of a table of numbers.
    """
    try:
        text = raw.decode("gb18030")
    except UnicodeDecodeError:
        return False
    foreign = text.encode().translate(None, _ASCII)[:_SAMPLE].decode(errors="ignore")
    # Rows A1 to D7 of GB 2312 hold its symbols and its first level of characters.
    codes = [character.encode("gb2312", "ignore") for character in foreign]
    return sum(b"\xa1" <= code < b"\xd8" for code in codes) > len(codes) / 2
