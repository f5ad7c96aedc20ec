import pytest

from calib import InputError
from calib.base.documents import MOST_BYTES, read_document

TEXT = "name: Kläranlage\nNO: 1e-3\nday: 2020-01-01\ntanks:\n  1: {volume: 5}\n"
CONTENT = {"name": "Kläranlage", "NO": 0.001, "day": "2020-01-01", "tanks": {"1": {"volume": 5}}}


def read(tmp_path, raw):
    path = tmp_path / "file.yaml"
    path.write_bytes(raw if isinstance(raw, bytes) else raw.encode())
    return read_document(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_files_as_editors_save_them(tmp_path, encoding, newline):
    document = read(tmp_path, TEXT.replace("\n", newline).encode(encoding))
    assert document.content == CONTENT
    assert document.locate(("tanks", "1", "volume")).line == 5


def test_spaces_pasted_from_a_web_page(tmp_path):
    assert read(tmp_path, TEXT.replace(" ", "\u00a0")).content == CONTENT


def test_aliases_and_merge_keys(tmp_path):
    content = read(tmp_path, "a: &t {volume: 1, DO: 2}\nb: {<<: *t, DO: 3}\n").content
    assert content["b"] == {"volume": 1, "DO": 3}


BOMB = "a0: &a0 [x, x]\n" + "".join(
    f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 12)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3\n", r':3: "a" is repeated \(first on line 1\)'),
        ("a:\n\tb: 1\n", ":2: .*spaces instead of tabs"),
        ("a: {b: 1\nc: 2\n", ":1: .*brackets"),
        ('file: "C:\\Users\\log.csv"\n', ":1: .*single quotes"),
        ("- a\n- b\n", "key: value"),
        ("", "key: value"),
        (BOMB, "aliases"),
        ("a: &a [*a]\n", "nested"),
        ("a: " + "[" * 5000, "nested"),
        ("#" * (MOST_BYTES + 1), "kB at most"),
    ],
    ids=range(10),
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_a_tag_builds_no_object(tmp_path):
    assert read(tmp_path, "a: !!python/name:os.getcwd x\n").content == {"a": "x"}


def test_a_guessed_encoding_is_reported(tmp_path):
    assert "save it as UTF-8" in read(tmp_path, TEXT.encode("cp1252")).notices[0]
    assert read(tmp_path, TEXT).notices == ()


def test_a_code_block_copied_with_its_fences(tmp_path):
    assert read(tmp_path, f"```yaml\n{TEXT}```\n").content == CONTENT
