"""Fetch a file of known hash, trying again after a fault that may pass."""

import hashlib
import time
from pathlib import Path
from urllib.parse import quote

from calib.base.errors import InputError
from calib.base.storage import replacing
from calib.tables import limits

_TIMEOUT_SECONDS = 30
_PAUSES_SECONDS = (0.5, 2.0)
_BUSY = (408, 425, 429, 500, 502, 503, 504)


def download(url: str, sha256: str, path: Path) -> None:
    """Save the file at `path`, or raise InputError and leave nothing there."""
    from http.client import HTTPException

    for tries, pause in enumerate((*_PAUSES_SECONDS, None), 1):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as draft:
                _fetch(url, sha256, draft)
            return
        except (OSError, HTTPException, ValueError) as error:
            if pause is None or not _may_pass(error):
                raise InputError(
                    f"could not download {url}{f' in {tries} tries' * (tries > 1)} "
                    f"({getattr(error, 'reason', error)}); fetch it another way and save it as "
                    f'{path}, or as "{path.name}" in a folder given by --data-dir'
                ) from None
            time.sleep(pause)


def _fetch(url: str, sha256: str, draft: Path) -> None:
    from http.client import IncompleteRead
    from ssl import SSLError
    from urllib.request import urlopen

    address, digest, size = quote(url, safe="%/:?#[]@!$&'()*+,;="), hashlib.sha256(), 0
    with urlopen(address, timeout=_TIMEOUT_SECONDS) as reply, draft.open("wb") as output:
        announced = reply.length or 0
        shows_end = reply.chunked or reply.length is not None
        try:
            while block := reply.read1(1 << 20):
                size += len(block)
                if max(announced, size) > limits.FILE_BYTES:
                    raise OSError(f"it is larger than {limits.FILE_BYTES:,} bytes")
                output.write(block)
                digest.update(block)
            is_cut = size < announced
        except (IncompleteRead, ConnectionError, TimeoutError, SSLError):
            is_cut = True
    if digest.hexdigest() == sha256:
        return
    if is_cut:
        whole = f" of {announced:,}" if announced else ""
        raise ConnectionError(f"the connection was cut after {size:,}{whole} bytes")
    mismatch = f"what arrived has the SHA-256 {digest.hexdigest()}, not {sha256}"
    if shows_end:
        raise OSError(mismatch)
    raise ConnectionError(
        f"either the connection was cut after {size:,} bytes, as the server gives no length, "
        f"or the file has changed: {mismatch}"
    )


def _may_pass(error: object) -> bool:
    """Whether the fault is the network's or a busy server's, not the address's or the disk's."""
    from http.client import BadStatusLine
    from socket import EAI_AGAIN, gaierror
    from ssl import SSLEOFError
    from urllib.error import HTTPError, URLError

    if isinstance(error, HTTPError):
        error.close()
        return error.code in _BUSY
    if isinstance(error, URLError):
        return _may_pass(error.reason)
    if isinstance(error, gaierror):
        return error.errno == EAI_AGAIN
    return isinstance(error, ConnectionError | TimeoutError | BadStatusLine | SSLEOFError)
