"""Ray's Jobs API, over HTTP.

Ray's own client is not used: it lets RAY_ADDRESS overrule the address that it is given, and has no timeouts.
"""

import hashlib
import os
import re
from functools import cached_property
from pathlib import Path
from typing import IO, Any
from urllib.parse import urlsplit

import requests

from baranov.errors import InputError, Problems
from baranov.failures import RunError, without_secrets

_TIMEOUTS = (10, 120)
_LOOPBACK = re.compile(r"localhost|127(\.\d+){3}|::1")
_TOKEN_REMEDY = "put what `ray get-auth-token` prints on the head in RAY_AUTH_TOKEN or ~/.ray/auth_token"


class UnreachableError(RunError):
    """The cluster gave no answer. Its jobs may well be running."""


def check_jobs_address(address: str, problems: Problems) -> None:
    """The address is never repeated, since a faulty one may hold a password."""
    try:
        parts = urlsplit(address)
        is_url = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        is_url = False
    if not is_url or not address.isprintable() or " " in address:
        problems.add("--address", "should be the URL of the head's dashboard, such as http://127.0.0.1:8265")
    elif re.search("[@?#]", address):
        problems.add("--address", f"should hold no user, password or query; {_TOKEN_REMEDY}")


def find_token() -> str:
    """From where Ray looks for it, in Ray's order."""
    source, token = "RAY_AUTH_TOKEN", os.environ.get("RAY_AUTH_TOKEN", "").strip()
    if not token:
        chosen = os.environ.get("RAY_AUTH_TOKEN_PATH")
        source = chosen or str(Path.home() / ".ray" / "auth_token")
        try:
            token = Path(source).read_text("utf-8-sig", "replace").strip()
        except OSError as error:
            if chosen:
                raise RunError(f"RAY_AUTH_TOKEN_PATH: cannot read that file ({error.strerror})") from None
    if not re.fullmatch("[!-~]*", token):
        raise RunError(f"{source}: should hold a token and nothing else; {_TOKEN_REMEDY}")
    return token


class JobsApi:
    def __init__(self, address: str) -> None:
        problems = Problems()
        check_jobs_address(address, problems)
        problems.raise_if_any()
        self.address = address.rstrip("/")
        self._session = requests.Session()
        # A proxy cannot reach this machine's loopback, and must not be shown the token for it.
        if _LOOPBACK.fullmatch(urlsplit(address).hostname or ""):
            self._session.trust_env = False
            self._session.verify = os.environ.get("REQUESTS_CA_BUNDLE") or True

    def ray_version(self) -> str:
        return str(self._json("GET", "/api/version", "ray_version"))

    def upload(self, archive: bytes) -> str:
        """The URI of a zip file, which is sent unless the cluster has it already."""
        name = f"_ray_pkg_{hashlib.sha256(archive).hexdigest()[:32]}.zip"
        if self._request("GET", f"/api/packages/gcs/{name}", may_be_missing=True).status_code == 404:
            self._request("PUT", f"/api/packages/gcs/{name}", data=archive)
        return f"gcs://{name}"

    def submit(
        self, job: str, entrypoint: str, runtime_env: dict[str, Any], metadata: dict[str, str]
    ) -> None:
        fields = {"entrypoint": entrypoint, "runtime_env": runtime_env, "metadata": metadata}
        self._request("POST", "/api/jobs/", json={"submission_id": job} | fields)

    def jobs(self) -> list[dict[str, Any]]:
        return list(self._json("GET", "/api/jobs/"))

    def details(self, job: str) -> dict[str, Any]:
        return dict(self._json("GET", f"/api/jobs/{job}"))

    def log(self, job: str) -> str:
        return self.masked(self._json("GET", f"/api/jobs/{job}/logs", "logs"))

    def stop(self, job: str) -> None:
        self._request("POST", f"/api/jobs/{job}/stop")

    def delete(self, job: str) -> None:
        self._request("DELETE", f"/api/jobs/{job}")

    def download(self, node: str, name: str, file: IO[bytes]) -> None:
        """Copy a file from a node's log folder."""
        query = {"node_id": node, "filename": name, "lines": -1, "timeout": 24 * 3600}
        with self._request("GET", "/api/v0/logs/file", params=query, stream=True) as response:
            try:
                for block in response.iter_content(1 << 20):
                    file.write(block)
            except requests.RequestException:
                raise UnreachableError(f"{self.address}: the download broke off; try again") from None

    def masked(self, text: str) -> str:
        return without_secrets(text.replace(self._token, "***") if self._token else text)

    @cached_property
    def _token(self) -> str:
        """Empty for a cluster with authentication off, which refuses any request that has one."""
        try:
            mode = self._send("GET", "/api/authentication_mode", "").json()["authentication_mode"]
        except (ValueError, KeyError, TypeError):
            return ""  # An old Ray, or no Ray. The next request tells which.
        if mode == "disabled":
            return ""
        if token := find_token():
            return token
        raise RunError(f"{self.address}: the cluster wants a token; {_TOKEN_REMEDY}")

    def _json(self, method: str, path: str, key: str | None = None) -> Any:
        response = self._request(method, path)
        try:
            return response.json()[key] if key else response.json()
        except (ValueError, KeyError, TypeError):
            raise self._not_ray() from None

    def _request(
        self, method: str, path: str, may_be_missing: bool = False, **more: Any
    ) -> requests.Response:
        response = self._send(method, path, self._token, **more)
        status = response.status_code
        if status == 200 or (status == 404 and may_be_missing):
            return response
        if status in (401, 403):
            raise RunError(f"{self.address}: the cluster refuses the token; {_TOKEN_REMEDY}")
        if status in (502, 503, 504):
            raise UnreachableError(f"{self.address}: the cluster does not answer (HTTP {status})")
        if status == 413:
            raise InputError(
                f"{self.address}: the study and its data are too large for the cluster to accept"
            )
        if status < 400 or (status == 404 and path in ("/api/version", "/api/jobs/")):
            raise self._not_ray()
        last_line = self.masked(response.text).strip().rpartition("\n")[2][:500]
        raise RunError(f"{self.address}: the cluster answers HTTP {status} ({last_line})")

    def _send(self, method: str, path: str, token: str, **more: Any) -> requests.Response:
        def sign(request: requests.PreparedRequest) -> requests.PreparedRequest:
            if token:
                request.headers["Authorization"] = f"Bearer {token}"
            return request

        try:
            return self._session.request(
                method, self.address + path, auth=sign, timeout=_TIMEOUTS, allow_redirects=False, **more
            )
        except requests.exceptions.SSLError:
            remedy = "check that it serves https, and name its authority's certificate in REQUESTS_CA_BUNDLE"
            raise RunError(f"{self.address}: no secure connection could be made; {remedy}") from None
        except (requests.RequestException, ValueError):
            remedy = "check the address (the dashboard's port is usually 8265), the cluster and any tunnel"
            raise UnreachableError(f"{self.address}: the cluster does not answer; {remedy}") from None

    def _not_ray(self) -> RunError:
        return RunError(f"{self.address}: is not a Ray dashboard; give its URL, usually with port 8265")
