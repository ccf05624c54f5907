"""The job commands, against a stand-in for Ray's dashboard on loopback."""

import io
import json
import secrets
import socket
import tarfile
import threading
import time
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from netopt_ray import InputError
from netopt_ray.core.errors import OutageError
from netopt_ray.engine.submission import fetching, jobs, jobs_api
from netopt_ray.results.addresses import without_keys
from netopt_ray.sweep.expansion import load_sweep

KEYED = "s3://key:sec/r?et@lab/out?endpoint_override=127.0.0.1:9"


class Handler(BaseHTTPRequestHandler):
    def answer(self, content, status=200):
        body = content if isinstance(content, bytes) else json.dumps(content).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def body(self):
        left, parts = int(self.headers.get("Content-Length", 0)), []
        while left and (part := self.rfile.read(min(left, 2**20))):
            parts.append(part)
            left -= len(part)
            time.sleep(self.server.pause)
        return b"".join(parts)

    def do_GET(self):
        server, path, body = self.server, self.path, self.body()
        server.tokens.append(self.headers["Authorization"])
        if self.command == "PUT":
            server.packages.append(body)
        if (self.command, path) == ("POST", "/api/jobs/"):
            server.jobs.append(json.loads(body) | {"status": "STOPPED", "driver_node_id": "n"})
        known = [job for job in server.jobs if path.endswith(job["submission_id"])]
        if self.command == "DELETE":
            server.jobs.remove(known[0])
        if path.startswith("/api/v0/logs/file"):
            self.answer(server.archive)
        elif path.endswith("/logs"):
            self.answer({"logs": f'{fetching.OFFER_MARK}["runs.parquet"]\n'})
        elif path == "/api/jobs/":
            self.answer(server.jobs)
        else:
            self.answer(known[0] if known else {"ray_version": "2"})

    do_POST = do_PUT = do_DELETE = do_GET  # noqa: N815

    def log_message(self, *_):
        pass


@pytest.fixture
def serve(monkeypatch):
    monkeypatch.setenv("RAY_AUTH_TOKEN", "made-up")
    for name in ("no_proxy", "NO_PROXY", "RAY_AUTH_MODE"):
        monkeypatch.delenv(name, raising=False)
    servers = []

    def start():
        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        server.tokens, server.packages, server.jobs, server.pause = [], [], [], 0
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        servers.append(server)
        return server

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture
def sweep(tmp_path):
    """With a further file, which a test may fill."""
    (tmp_path / "sweep.yaml").write_text("problem: function\noptimizers: random\n")
    loaded = load_sweep(tmp_path / "sweep.yaml")
    loaded.resolver.document.files["data"] = tmp_path / "data"
    (tmp_path / "data").touch()
    return loaded


@pytest.mark.parametrize("variable", ["http_proxy", "HTTP_PROXY", "all_proxy"])
@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_a_loopback_request_and_its_token_bypass_the_proxy(serve, monkeypatch, variable, host):
    dashboard, proxy = serve(), serve()
    monkeypatch.setenv(variable, proxy.url)
    assert jobs.Cluster(f"http://{host}:{dashboard.server_port}").jobs() == []
    assert proxy.tokens == []
    assert set(dashboard.tokens) == {"Bearer made-up"}


def test_keys_in_the_address_of_the_results_are_never_shown(serve, sweep):
    dashboard = serve()
    job = jobs.Cluster(dashboard.url).submit(sweep, KEYED, [], False, None)
    assert job.out == "s3://lab/out"
    assert "key" not in json.dumps(dashboard.jobs)
    order = json.loads(zipfile.ZipFile(io.BytesIO(dashboard.packages[0])).read("order.json"))
    assert order["out"] == KEYED
    dashboard.archive = archive_of(**{"runs.parquet": b"y"})
    jobs.Cluster(dashboard.url).fetch(job.id, str(sweep.resolver.document.folder / "copy"))
    order = json.loads(zipfile.ZipFile(io.BytesIO(dashboard.packages[1])).read("order.json"))
    assert order["out"] is None
    # As an earlier release submitted it.
    dashboard.jobs[0]["metadata"]["netopt_out"] = KEYED
    assert jobs.Cluster(dashboard.url).jobs()[0].out == "s3://lab/out"


@pytest.mark.parametrize(
    ("address", "shown"),
    [
        ("s3://k:a@b@lab/out", "s3://lab/out"),
        ("gs://anonymous@lab/out?scheme=http", "gs://lab/out"),
        ("s3://lab/me@work/out?secret=x", "s3://lab/me@work/out"),
        ("results/me@work?", "results/me@work?"),
    ],
)
def test_an_address_without_its_keys(address, shown):
    assert without_keys(address) == shown


@pytest.mark.slow
def test_an_upload_may_outlast_the_time_to_connect(serve, sweep, tmp_path, monkeypatch):
    dashboard = serve()
    cluster = jobs.Cluster(dashboard.url)
    (tmp_path / "data").write_bytes(data := secrets.token_bytes(24 * 2**20))
    monkeypatch.setattr(jobs_api, "_CONNECT_SECONDS", 1)
    dashboard.pause = 0.1
    cluster.submit(sweep, None, [], False, None)
    assert zipfile.ZipFile(io.BytesIO(dashboard.packages[0])).read("file0/data") == data


def test_the_limit_is_rays_and_counts_the_zipped_size(serve, sweep, tmp_path, monkeypatch):
    from ray._private.ray_constants import DASHBOARD_CLIENT_MAX_SIZE

    assert jobs.MOST_PACKAGE_BYTES == DASHBOARD_CLIENT_MAX_SIZE
    dashboard = serve()
    monkeypatch.setattr(jobs, "MOST_PACKAGE_BYTES", 2**20)
    (tmp_path / "data").write_bytes(bytes(2**21))
    jobs.Cluster(dashboard.url).submit(sweep, None, [], False, None)
    (tmp_path / "data").write_bytes(secrets.token_bytes(2**21))
    with pytest.raises(InputError, match=r"2 MiB when zipped.*Copy them to the head"):
        jobs.Cluster(dashboard.url).submit(sweep, None, [], False, None)
    assert len(dashboard.packages) == 1


def archive_of(**files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def test_a_fetch_takes_only_whole_files_that_it_asked_for(serve, sweep, tmp_path):
    dashboard, out = serve(), tmp_path / "copy/out"
    cluster = jobs.Cluster(dashboard.url)
    job = cluster.submit(sweep, None, [], False, None)
    whole = archive_of(**{"../stray": b"x", "runs.parquet": b"y" * 5000})
    for cut in (0, 1024, 3000):
        dashboard.archive = whole[:cut]
        with pytest.raises(OutageError, match="broke off before runs"):
            cluster.fetch(job.id, str(out))
        assert not list(out.glob("*"))
    dashboard.archive = whole
    cluster.fetch(job.id, str(out))
    assert [path.name for path in out.parent.rglob("*")] == ["out", "runs.parquet"]
    assert len(dashboard.jobs) == 1


def test_the_head_finds_the_keys_of_a_job_again(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    fetching.remember_address("plain", "~/results")
    fetching.remember_address("keyed", KEYED)
    (kept,) = tmp_path.glob("netopt/jobs/*")
    assert (kept.name, kept.read_text(), kept.stat().st_mode & 0o777) == ("keyed", KEYED, 0o600)


def test_an_address_where_nothing_listens():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match=r"Connection refused\. Check the address") as caught:
            jobs.Cluster(f"http://127.0.0.1:{unused.getsockname()[1]}")
    assert not isinstance(caught.value, OutageError)
