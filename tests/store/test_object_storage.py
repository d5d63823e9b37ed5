"""Against moto's S3 server, on loopback, with dummy keys."""

import logging
import os
import threading
import urllib.request

import pytest
from moto.server import ThreadedMotoServer

from baranov.errors import InputError
from baranov.forks import map_in_forks, usable_cores
from baranov.store.storage import StorageError, open_storage
from baranov.workflows.resume import resume
from baranov.workflows.sample import open_draws, sample
from tests.workflows.toys import QUICKLY, UnrulyPool, assert_same_run, command, gaussian, use_pool

SECRET = "dummy-secret-key"


class Server:
    """Its buckets outlast a stop, since moto keeps them in this process."""

    port = 0

    def start(self):
        self.server = ThreadedMotoServer("127.0.0.1", self.port, verbose=False)
        self.server.start()
        self.port = self.server.get_host_and_port()[1]

    def stop(self):
        self.server.stop()
        self.server._server.server_close()


@pytest.fixture
def server(monkeypatch, tmp_path, caplog):
    caplog.set_level(logging.ERROR, "werkzeug")
    caplog.set_level(logging.WARNING)
    server = Server()
    server.start()
    endpoint = f"http://127.0.0.1:{server.port}"
    for name in ("AWS_PROFILE", "AWS_SESSION_TOKEN", "AWS_ENDPOINT_URL_S3"):
        monkeypatch.delenv(name, raising=False)
    variables = {
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ACCESS_KEY_ID": "dummy-key-id",
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": str(tmp_path / "none"),
        "no_proxy": "127.0.0.1",
    }
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    urllib.request.urlopen(urllib.request.Request(f"{endpoint}/runs", method="PUT")).close()
    yield server
    server.stop()


@pytest.mark.parametrize("where", ["s3", "disk"])
def test_both_storages_behave_alike(server, tmp_path, where):
    storage = open_storage("s3://runs/a [b]*" if where == "s3" else tmp_path / "a [b]*")
    assert (storage.names(), storage.read("x/y")) == ([], None)
    storage.write_many({"x/y": b"1", "x/z/w": b"", "xx": b"2"})
    assert (storage.create("new", b"a"), storage.create("new", b"b")) == (True, False)
    assert storage.read_many(["x/y", "x/z/w", "new", "gone"]) == [b"1", b"", b"a", None]
    assert (storage.names(), storage.names("x")) == (["new", "x", "xx"], ["y", "z"])
    assert (storage.files("x"), storage.files("gone"), len(storage.files())) == (["x/y", "x/z/w"], [], 4)
    for key in ("x", "new", "gone"):
        storage.remove(key)
    assert storage.names() == ["xx"]


def test_a_run_rides_out_an_outage_and_serves_every_command(server, tmp_path, monkeypatch, caplog, capsys):
    settings = {"chains": 2, "warmup": 50, **QUICKLY}
    sample(gaussian(1), tmp_path / "local", draws=30, **settings)
    outages = [threading.Timer(1.5, server.start)]

    def stop_the_server_once(segment):
        if segment.state and outages:
            server.stop()
            outages.pop().start()

    use_pool(monkeypatch, UnrulyPool(0, sabotage=stop_the_server_once))
    url = "s3://runs/first"
    sample(gaussian(1), url, draws=20, **settings)
    assert "does not answer" in caplog.text
    resume(url, target=gaussian(1), draws=30, **QUICKLY)
    assert_same_run(url, tmp_path / "local")
    assert open_draws(url)["posterior"]["x"].shape == (2, 30, 1)
    assert command(capsys, "report", url, "--tables-only")[0] == 0
    assert (
        open_storage(url).read("tables/summary.csv") == (tmp_path / "local/tables/summary.csv").read_bytes()
    )
    with pytest.raises(InputError, match="already holds a run"):
        sample(gaussian(1), url, **settings)
    assert SECRET not in caplog.text + open_storage(url).read("run.json").decode()


def test_a_missing_bucket_or_server_is_named(server):
    for use in (lambda s: s.names(), lambda s: s.read("x"), lambda s: s.write("x", b"")):
        with pytest.raises(InputError, match="there is no bucket 'absent'"):
            use(open_storage("s3://absent/run"))
    server.stop()
    with pytest.raises(StorageError, match="does not answer"):
        open_storage("s3://runs/run").read("run.json")
    server.start()


@pytest.mark.parametrize("url", ["s3://key:hunter22@bucket/x", "ftp://me:hunter22@host/x", "s3:/x", "s3://"])
def test_a_bad_url_is_refused_without_repeating_its_password(url):
    with pytest.raises(InputError) as raised:
        open_storage(url)
    assert "hunter22" not in str(raised.value)


def test_forks_read_through_connections_of_their_own(server):
    storage = open_storage("s3://runs/forked")
    storage.write_many({"a": b"1", "b": b"2"})
    found = map_in_forks(lambda key: (storage.read(key), os.getpid()), ["a", "b"])
    assert [content for content, _ in found] == [b"1", b"2"]
    assert (found[0][1] != os.getpid()) == (usable_cores() > 1)
    assert storage.read("a") == b"1"
