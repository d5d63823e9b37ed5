"""A stand-in for Ray's dashboard, on loopback, for clusters that would be slow or impossible to start."""

import io
import json
import sys
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from baranov.cluster.jobs_package import requirements
from baranov.cluster.jobs_probe import MARK

TOKEN = "the-clusters-dummy-token"


class Dashboard(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.token, self.ray = TOKEN, requirements()["ray"]
        self.head = {
            "executable": "/opt/a venv/python",
            "python": sys.version_info[:2],
            "versions": requirements() | {"baranov": ""},
            "names": [],
        }
        self.story = [{"status": "SUCCEEDED", "driver_exit_code": 0, "logs": "done\n"}]
        """What a run's job is at each asking. None is a cluster that does not answer."""
        self.requests, self.packages, self.jobs = [], {}, {}
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def files(self, uri):
        archive = zipfile.ZipFile(io.BytesIO(self.packages[uri.removeprefix("gcs://")]))
        return {name: archive.read(name) for name in archive.namelist()}

    def answer(self, method, path, body):
        parts = path.strip("/").split("/")[1:]
        match method, parts:
            case "GET", ["version"]:
                return 200, {"ray_version": self.ray}
            case "GET", ["packages", _, name]:
                return 200 if name in self.packages else 404, {}
            case "PUT", ["packages", _, name]:
                self.packages[name] = body
            case "GET", ["jobs"]:
                return 200, [*self.jobs.values(), {"submission_id": None}, {"submission_id": "a-strangers"}]
            case "POST", ["jobs"]:
                self._accept(json.loads(body))
            case "POST", ["jobs", job, "stop"]:
                self.story = [{"status": "STOPPED"}]
            case "DELETE", ["jobs", job]:
                del self.jobs[job]
            case "GET", ["jobs", job] if "probe" not in job:
                now = self.story.pop(0) if len(self.story) > 1 else self.story[0]
                self.jobs[job] |= now or {}
                return 200 if now else 503, self.jobs[job]
            case "GET", ["jobs", job, *_]:
                return 200, self.jobs[job]
        return 200, {}

    def _accept(self, job):
        job |= {"status": "PENDING", "logs": "", "start_time": 1000 * len(self.requests)}
        if "probe" in job["submission_id"]:
            out = json.loads(self.files(job["runtime_env"]["working_dir"])["request.json"])["out"]
            folder = out if out.startswith(("/", "s3:")) else f"/runs/{out}"
            job |= {"status": "SUCCEEDED", "logs": f"\n{MARK}{json.dumps(self.head | {'folder': folder})}\n"}
        self.jobs[job["submission_id"]] = job


class _Handler(BaseHTTPRequestHandler):
    def _handle(self):
        server, body = self.server, self.rfile.read(int(self.headers.get("Content-Length", 0)))
        server.requests.append((self.command, self.path, body))
        if self.path == "/api/authentication_mode":
            status, answer = 200, {"authentication_mode": "token" if server.token else "disabled"}
        elif self.headers.get("Authorization") != (server.token and f"Bearer {server.token}"):
            status, answer = 403, {}
        else:
            status, answer = server.answer(self.command, self.path, body)
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(answer).encode())

    do_GET = do_PUT = do_POST = do_DELETE = _handle

    def log_message(self, *_):
        pass
