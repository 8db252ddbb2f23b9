"""One HTTP download, bounded in time and size, retried when the fault may pass."""

import re
import time

import requests
import urllib3

from nfbench import __version__, limits
from nfbench.errors import NfbenchError, log

ATTEMPTS = 3
FIRST_PAUSE, LONGEST_PAUSE = 0.5, 120
_TRANSFER_TIMEOUTS = 20  # A whole transfer may take this many times the timeout for one reply.
_PASSING_STATUS = {408, 425, 429, 500, 502, 503, 504}


class DownloadError(NfbenchError):
    """A URL gave no usable reply. The message leaves the URL to the caller."""


class _PassingFault(DownloadError):
    pause = 0.0  # that the server asked for


def _retry_after(response: requests.Response) -> float:
    """The header holds seconds or a date."""
    try:
        return urllib3.Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    except (urllib3.exceptions.InvalidHeader, ValueError, OverflowError):
        return 0.0


def _refusal(response: requests.Response) -> DownloadError:
    cause = f"HTTP {response.status_code} {response.reason}"
    pause = _retry_after(response)
    if response.status_code not in _PASSING_STATUS:
        return DownloadError(cause)
    if pause > LONGEST_PAUSE:
        return DownloadError(f"{cause}; the server asks to try again in {pause:.0f} s")
    fault = _PassingFault(cause)
    fault.pause = pause
    return fault


def without_password(url: str) -> str:
    return re.sub(r"//[^/@]*@", "//", url)


def _read_body(response: requests.Response, deadline: float) -> bytes:
    too_large = DownloadError(f"the reply is over the limit of {limits.MAX_DOWNLOAD_BYTES:,} bytes")
    length = response.headers.get("Content-Length", "")
    if length.isdecimal() and int(length) > limits.MAX_DOWNLOAD_BYTES:
        raise too_large
    body = bytearray()
    # read1 returns what has arrived, so that a trickle cannot outlast the deadline.
    while chunk := response.raw.read1(1 << 16, decode_content=True):
        body += chunk
        if len(body) > limits.MAX_DOWNLOAD_BYTES:
            raise too_large
        if time.monotonic() > deadline:
            raise DownloadError("the transfer was too slow; raise --timeout")
    return bytes(body)


def _attempt(url: str, timeout: float) -> bytes:
    deadline = time.monotonic() + _TRANSFER_TIMEOUTS * timeout
    headers = {"User-Agent": f"nfbench/{__version__}"}
    try:
        with requests.get(url, timeout=timeout, stream=True, headers=headers) as response:
            if response.status_code != 200:
                raise _refusal(response)
            return _read_body(response, deadline)
    except (requests.Timeout, urllib3.exceptions.TimeoutError):
        raise _PassingFault(f"timed out after {timeout:g} s") from None
    except (requests.exceptions.SSLError, urllib3.exceptions.SSLError) as error:
        if "SSLCertVerificationError" in repr(error) or "CertificateError" in repr(error):
            raise DownloadError("the server's certificate could not be verified") from None
        raise _PassingFault("the secure connection was dropped, or could not be set up") from None
    except requests.exceptions.ProxyError:
        raise _PassingFault("cannot connect through the proxy") from None
    except requests.ConnectionError:
        raise _PassingFault("cannot connect") from None
    except urllib3.exceptions.ProtocolError:
        raise _PassingFault("the reply was cut off") from None
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        raise DownloadError(without_password(str(error))) from None


def download(url: str, timeout: float) -> bytes:
    """The body at `url`. Proxy settings come from the environment."""
    for attempt in range(ATTEMPTS - 1):
        try:
            return _attempt(url, timeout)
        except _PassingFault as fault:
            if fault.pause:
                log.info("The server asks for a pause of %.0f s.", fault.pause)
            time.sleep(max(fault.pause, FIRST_PAUSE * 2**attempt))
    return _attempt(url, timeout)
