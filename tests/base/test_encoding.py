from pathlib import Path

import pytest

from calib import InputError
from calib.base.encoding import decode

PATH = Path("log.csv")


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_needs_no_notice(encoding):
    text = "日期,T (°C)\r\n2020-01-01,12.5\r\n"
    assert decode(text.encode(encoding), PATH) == (text, None)


@pytest.mark.parametrize(
    ("text", "encoding", "name"),
    [
        ("日期,进水氨氮,水温(℃)", "gbk", "GBK"),
        ("date,流量", "gbk", "GBK"),
        ("T (°C)", "cp1252", "Windows-1252"),
        ("Größe;Rücklauf;µg/L", "cp1252", "Windows-1252"),
        ("Débit (m³/j) – entrée", "cp1252", "Windows-1252"),
    ],
)
def test_a_code_page_is_inferred_aloud(text, encoding, name):
    decoded, notice = decode(text.encode(encoding), PATH)
    assert decoded == text
    assert f"read as {name};" in notice


def test_a_stray_byte_does_not_spoil_utf8():
    text, notice = decode("T (°C)\n".encode() + "café\n".encode("cp1252"), PATH)
    assert text == "T (°C)\ncafé\n"
    assert "line 2" in notice


def test_a_stated_encoding_yields_only_to_a_mark():
    assert decode("Расход".encode("cp1251"), PATH, "cp1251") == ("Расход", None)
    assert decode("Расход".encode("utf-8-sig"), PATH, "cp1251") == ("Расход", None)


@pytest.mark.parametrize(
    ("raw", "encoding", "message"),
    [
        (b"a\n\xb0C", "utf-8", "log.csv:2: this is not utf-8"),
        (b"a", "klingon", "unknown encoding"),
        (b"a", "hex", "unknown encoding"),
        (b"first line\nsecond\0line", None, "log.csv:2: .*binary"),
    ],
)
def test_refusals(raw, encoding, message):
    with pytest.raises(InputError, match=message):
        decode(raw, PATH, encoding)
