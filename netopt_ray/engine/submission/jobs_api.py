"""Requests to a Ray dashboard: its Jobs API, the packages that jobs run in, and its log files.

Ray's own client has no time-outs, sends loopback requests to a proxy, and holds whole answers in
memory. This one also works with any release of Ray on the other side.
"""

import contextlib
import hashlib
import ipaddress
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import requests
import urllib3

from netopt_ray.core.errors import InputError, OutageError
from netopt_ray.results.addresses import without_keys

# To connect, and for the next bytes to pass in either direction.
_CONNECT_SECONDS, _SILENCE_SECONDS = 5, 120
# The dashboard refuses larger requests.
MOST_PACKAGE_BYTES = 100 * 2**20


class Dashboard:
    def __init__(self, address: str) -> None:
        self.name = without_keys(address)
        try:
            host = urlsplit(address).hostname if re.match(r"https?://", address) else None
        except ValueError:
            host = None
        if not host:
            raise InputError(
                f"--address {self.name}: give the dashboard's address, such as "
                "http://127.0.0.1:8265. `ray dashboard cluster.yaml` forwards it to this machine."
            )
        self._address = address.rstrip("/")
        self._session = requests.Session()
        # A proxy could not reach this machine's loopback, and would see the token.
        self._direct = {"no_proxy": host} if _is_loopback(host) else {}
        if token := _token():
            self._session.auth = _Bearer(token)
        try:
            self.json("GET", "/api/version")["ray_version"]
        except (OutageError, LookupError, TypeError) as error:
            cause = error.__cause__ or "it names no release of Ray"
            raise InputError(
                f"{self.name} does not answer as Ray's dashboard does: {_brief(cause)}. "
                "Check the address, and that the port is forwarded."
            ) from None

    @contextlib.contextmanager
    def _answer(self, method: str, path: str, **options: Any) -> Iterator[requests.Response]:
        options.setdefault("timeout", (_CONNECT_SECONDS, _SILENCE_SECONDS))
        try:
            with self._session.request(
                method, self._address + path, proxies=dict(self._direct), **options
            ) as response:
                if response.status_code in (401, 403):
                    raise InputError(
                        f"{self.name} wants the cluster's token. Put it in RAY_AUTH_TOKEN, or in "
                        "~/.ray/auth_token; `ray get-auth-token` prints it on the head."
                    )
                if not response.ok:
                    last_line = response.text.strip().rpartition("\n")[2][:300]
                    raise requests.HTTPError(f"status {response.status_code}, {last_line}")
                yield response
        except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
            raise OutageError(
                f"a request to {self.name} failed: {_brief(error)}. Check the connection and the "
                "cluster, and try again."
            ) from error

    def json(self, method: str, path: str, content: Any = None) -> Any:
        with self._answer(method, path, json=content) as response:
            return response.json()

    def upload(self, package: Path) -> str:
        """Send a zip file, and return the name by which a job can run in it."""
        with package.open("rb") as file:
            name = f"_ray_pkg_{hashlib.file_digest(file, 'sha1').hexdigest()}.zip"
            file.seek(0)
            # Sending counts under the time to connect: for each block of a file, but for all of
            # a string.
            with self._answer(
                "PUT", f"/api/packages/gcs/{name}", data=file, timeout=_SILENCE_SECONDS
            ):
                pass
        # This has Ray keep it for some minutes, and delete it then unless a job uses it.
        with self._answer("GET", f"/api/packages/gcs/{name}"):
            return f"gcs://{name}"

    @contextlib.contextmanager
    def log_file(self, node_id: str, name: str) -> Iterator[Any]:
        """Yield a file in a node's folder of logs, as a stream."""
        query = {"node_id": node_id, "filename": name, "lines": -1, "timeout": 86_400}
        with self._answer("GET", "/api/v0/logs/file", params=query, stream=True) as response:
            response.raw.decode_content = True
            yield response.raw


class _Bearer(requests.auth.AuthBase):
    def __init__(self, token: str) -> None:
        self._token = token

    def __call__(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        request.headers["Authorization"] = f"Bearer {self._token}"
        return request


def _token() -> str:
    """From the places where Ray looks, in its order."""
    if os.environ.get("RAY_AUTH_MODE", "").lower() == "disabled":
        return ""
    token = os.environ.get("RAY_AUTH_TOKEN", "").strip()
    path = os.environ.get("RAY_AUTH_TOKEN_PATH") or Path.home() / ".ray/auth_token"
    with contextlib.suppress(OSError):
        token = token or Path(path).read_text(errors="replace").strip()
    if not re.fullmatch(r"[!-~]*", token):
        raise InputError("the token has spaces or odd characters. Copy it again from the head.")
    return token


def _is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.rstrip(".").rpartition(".")[2] == "localhost"
    address = getattr(address, "ipv4_mapped", None) or address
    return address.is_loopback or address.is_unspecified


def _brief(error: object) -> str:
    """The innermost cause, without the layers that requests wraps it in."""
    while isinstance(error, BaseException) and (inner := error.__cause__ or error.__context__):
        error = inner
    return str(getattr(error, "strerror", None) or error).rstrip(".")
