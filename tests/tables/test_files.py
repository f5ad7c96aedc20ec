import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from calib import InputError
from calib.tables import find_file, limits
from calib.tables.fetch import download

CONTENT = b"abc"
# The first example of FIPS 180.
SHA256 = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        if self.server.faults:
            self.wfile.write(self.server.faults.pop())
            return
        self.send_response(404 if "absent" in self.path else 200)
        self.end_headers()
        self.wfile.write(CONTENT)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("CALIB_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "_PAUSES_SECONDS", (0, 0))
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.url = [], f"http://127.0.0.1:{server.server_port}"
        server.faults = []
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize("name", ["数据 1.csv", "%E6%95%B0%E6%8D%AE%201.csv"])
def test_downloads_once(server, tmp_path, name):
    for _ in range(2):
        path = find_file(None, f"{server.url}/{name}?raw=1", SHA256.upper(), tmp_path, None)
    assert (path.name, path.read_bytes()) == ("数据 1.csv", CONTENT)
    assert server.requests == ["/%E6%95%B0%E6%8D%AE%201.csv?raw=1"]


def test_a_damaged_copy_is_downloaded_again(server, tmp_path):
    arguments = None, f"{server.url}/log.csv", SHA256, tmp_path, None
    find_file(*arguments).write_bytes(b"ab")
    assert find_file(*arguments).read_bytes() == CONTENT


def test_an_encoded_slash_stays_in_the_cache(server, tmp_path):
    path = find_file(None, f"{server.url}/..%2F..%2F..%2Flog.csv", SHA256, tmp_path, None)
    assert path.resolve().is_relative_to(tmp_path / "cache")


@pytest.mark.parametrize(
    ("name", "sha256", "most", "message"),
    [
        ("absent.csv", SHA256, 9, "Not Found"),
        ("log.csv", "0" * 64, 9, f"has the SHA-256 {SHA256}"),
        ("log.csv", SHA256, 2, "larger than 2 bytes"),
    ],
)
def test_failed_downloads_leave_nothing(server, tmp_path, monkeypatch, name, sha256, most, message):
    monkeypatch.setattr(limits, "FILE_BYTES", most)
    with pytest.raises(InputError, match=message):
        find_file(None, f"{server.url}/{name}", sha256, tmp_path, None)
    assert not any(path.is_file() for path in tmp_path.rglob("*"))


OK = b"HTTP/1.1 200 OK\r\n"
FAULTS = {
    "cut after 2 of 3 bytes": OK + b"Content-Length: 3\r\n\r\nab",
    "cut after 2 bytes": OK + b"Transfer-Encoding: chunked\r\n\r\n2\r\nab\r\n",
    "either the connection was cut": OK + b"\r\nab",
    "closed connection": b"",
    "Unavailable": b"HTTP/1.1 503 Service Unavailable\r\n\r\n",
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_passing_fault_is_tried_again_and_a_lasting_one_named(server, tmp_path, message):
    arguments = None, f"{server.url}/log.csv", SHA256, tmp_path, None
    server.faults = [FAULTS[message]] * 5
    with pytest.raises(InputError, match=f"in 3 tries .*{message}") as caught:
        find_file(*arguments)
    assert ("SHA-256" in str(caught.value)) == message.startswith("either")
    assert not any(path.is_file() for path in tmp_path.rglob("*"))
    assert find_file(*arguments).read_bytes() == CONTENT
    assert len(server.requests) == 6


@pytest.mark.parametrize(
    ("reply", "message"),
    [(OK + b"Content-Length: 2\r\n\r\nab", "SHA-256"), (b"HTTP/1.1 404 Gone\r\n\r\n", "Gone")],
)
def test_another_file_or_none_is_asked_for_once(server, tmp_path, reply, message):
    server.faults = [reply]
    with pytest.raises(InputError, match=message):
        find_file(None, f"{server.url}/log.csv", SHA256, tmp_path, None)
    assert len(server.requests) == 1


def test_offline_says_which_file_to_put_where(server, tmp_path):
    server.shutdown()
    server.server_close()
    arguments = None, f"{server.url}/log.csv", SHA256, tmp_path, None
    with pytest.raises(InputError, match="--data-dir") as caught:
        find_file(*arguments)
    place = tmp_path / str(caught.value).split("save it as ")[1].split(", or")[0]
    place.write_bytes(CONTENT)
    assert find_file(*arguments) == place


def test_the_data_folder_comes_first(server, tmp_path):
    for folder in ("data", "other"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "a b.csv").write_bytes(CONTENT)
    other = tmp_path / "other"
    assert find_file("data\\a b.csv", None, None, tmp_path, None) == tmp_path / "data" / "a b.csv"
    assert find_file("data/a b.csv", None, None, tmp_path, other) == other / "a b.csv"
    assert find_file(None, f"{server.url}/a%20b.csv", SHA256, tmp_path, other) == other / "a b.csv"
    assert server.requests == []


@pytest.mark.parametrize(
    ("file", "url", "sha256", "message"),
    [
        ("logs.csv", None, None, 'did you mean "log.csv"'),
        ("log.csv", None, "0" * 64, "update `sha256`"),
        ("log.csv", None, "abc", "64 hexadecimal"),
        (".", None, None, "a folder"),
        (None, "log.csv", None, "needs a `sha256`"),
        (None, "log.csv", SHA256, "use `file`"),
        (None, None, None, "needs `file`"),
    ],
)
def test_refusals(tmp_path, file, url, sha256, message):
    (tmp_path / "log.csv").write_bytes(CONTENT)
    with pytest.raises(InputError, match=message):
        find_file(file, url, sha256, tmp_path, None)
