"""Storage that fails for a while."""

import errno
import os
import threading
import urllib.request
import warnings

import pytest
from moto.server import DomainDispatcherApplication, create_backend_app
from werkzeug.serving import make_server

import netopt_ray
from netopt_ray.core.errors import OutageError
from netopt_ray.engine.driving import sweep_driver
from netopt_ray.results import folder
from netopt_ray.results.records import read_progress
from netopt_ray.results.store import Store

SWEEP = {"problem": "function", "optimizers": "random", "stop": {"evaluations": 100}}


@pytest.fixture
def store(monkeypatch):
    """A local S3 server. It answers 503 to so many writes of the paths that hold a word."""
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    moto = DomainDispatcherApplication(create_backend_app)

    def application(request, respond):
        for word, left in server.failures.items():
            if (
                left
                and word in request["PATH_INFO"]
                and request["REQUEST_METHOD"] in ("PUT", "POST")
            ):
                server.failures[word] -= 1
                request["wsgi.input"].read(int(request.get("CONTENT_LENGTH") or 0))
                respond("503 Service Unavailable", [])
                return [b"<Error><Code>SlowDown</Code></Error>"]
        return moto(request, respond)

    server = make_server("127.0.0.1", 0, application, threaded=True)
    server.failures, endpoint = {}, f"127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    bucket = f"lab{server.server_port}"
    urllib.request.urlopen(urllib.request.Request(f"http://{endpoint}/{bucket}", method="PUT"))
    options = f"endpoint_override={endpoint}&scheme=http&region=us-east-1"
    server.out = f"s3://key:secret@{bucket}/out?{options}"
    yield server
    server.shutdown()


@pytest.mark.slow
def test_progress_is_best_effort_and_results_are_retried(store, monkeypatch):
    monkeypatch.setattr(sweep_driver, "_LAST_RECORD_SECONDS", 0)
    store.failures = {"progress.json": 10**6, "store/mirror/": 30}
    with pytest.warns(UserWarning, match="is busy, so its progress"):
        results = netopt_ray.run_sweep(SWEEP, store.out, ray=False)
    assert list(results.runs["status"]) == ["ok"]
    assert store.failures["store/mirror/"] == 0
    assert read_progress(folder.Folder(store.out)) is None


@pytest.mark.slow
def test_an_outage_that_lasts_is_not_called_bad_input(store, monkeypatch):
    monkeypatch.setattr(folder, "_PATIENCE_SECONDS", 0)
    store.failures = {"store/runs/": 10**6}
    with pytest.raises(OutageError, match=r"just now.*stored so far are safe") as caught:
        netopt_ray.run_sweep(SWEEP, store.out, ray=False)
    assert "secret" not in str(caught.value)


def test_a_table_that_windows_finds_open_is_replaced_later(tmp_path, monkeypatch):
    replace, refusals = folder.Path.replace, [1, 2, 3]

    def while_in_use(source, target):
        if target.name == "runs.parquet" and refusals and refusals.pop():
            error = PermissionError(errno.EACCES, os.strerror(errno.EACCES))
            error.winerror = 32
            raise error
        return replace(source, target)

    monkeypatch.setattr(folder.Path, "replace", while_in_use)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*is busy")
        assert len(netopt_ray.run_sweep(SWEEP, tmp_path, ray=False).runs) == 1
    assert not refusals


@pytest.mark.parametrize("address", ["s3://key:sec ret@lab/out", "nosuch://key:secret@lab/out"])
def test_an_address_that_cannot_be_used_is_refused_without_its_keys(address):
    with pytest.raises(netopt_ray.InputError, match="//lab/out: cannot use") as caught:
        folder.Folder(f"{address}?region=us-east-1")
    assert "sec" not in str(caught.value)


def test_an_outage_while_the_index_is_read_again_leaves_it_whole(tmp_path, monkeypatch):
    (run_id,) = netopt_ray.run_sweep(SWEEP, tmp_path, ray=False).runs["run_id"]
    kept = Store(folder.Folder(tmp_path), print)

    def stale(*_):
        raise OSError(errno.ESTALE, os.strerror(errno.ESTALE))

    with monkeypatch.context() as patch, kept.folder.best_effort(print):
        patch.setattr(folder.Folder, "open", stale)
        kept._reload()
    assert kept.status(run_id) == "ok"
