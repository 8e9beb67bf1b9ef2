"""A broker that can never work is refused at start, and only ours is used."""

import subprocess
from contextlib import closing

import pytest
import redis
from kombu import pools

from app.dispatch import CeleryDispatcher
from app.settings import QUEUE, SetupError, load_settings
from benchmarks.stack import Redis, free_port


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("redis://:hush/hush@127.0.0.1/0", "%2F"),
        ("redis://:12/hush@127.0.0.1/0", "%2F"),
        ("redis://:12?hush@127.0.0.1/0", "%3F"),
        ("redis://:12#hush@127.0.0.1/0", "%23"),
        ("redis://:12;hush@127.0.0.1/0", "%3B"),
        ("redis://127.0.0.1:99999/0", "port"),
        ("valkey://:hush@127.0.0.1/0", "redis://"),
        ("127.0.0.1", "redis://"),
        ("redis://:hush@127.0.0.1/jobs", "must be a number"),
        ("redis://127.0.0.1/0?db=hush", "parameter"),
        ("redis://127.0.0.1/0?password=hush", "parameter"),
        ("redis://127.0.0.1/0?connect_timeout=5", "parameter"),
        ("rediss://127.0.0.1/0?ssl_cert_reqs=yes", "ssl_cert_reqs"),
        ("rediss://127.0.0.1/0?ssl_ca_certs=missing.pem", "ssl_ca_certs"),
    ],
)
def test_a_url_that_cannot_work_is_refused_by_name(monkeypatch, url, words):
    monkeypatch.setenv("SUPPLYSYNC_BROKER_URL", url)
    with pytest.raises(SetupError, match=f"SUPPLYSYNC_BROKER_URL: .*{words}") as caught:
        load_settings()
    assert "hush" not in str(caught.value)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("broker")


@pytest.fixture(scope="module")
def redis_server(folder):
    """It has a password, a socket, and a TLS port whose certificate names only 127.0.0.1."""
    make = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -keyout key.pem -out cert.pem"
    names = "-subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(f"{make} {names}".split(), cwd=folder, check=True, capture_output=True)
    port = free_port()
    tls = f"--tls-port {port} --tls-cert-file cert.pem --tls-key-file key.pem --tls-auth-clients no"
    with closing(Redis(folder, "--requirepass", "a/b", "--unixsocket", "r.sock", *tls.split())) as started:
        started.tls_port = port
        with redis.Redis("127.0.0.1", started.port, password="a/b") as client:
            client.execute_command("ACL", "SETUSER", "narrow", "on", ">word", "~other:*", "+@all")
        yield started


@pytest.fixture
def delivered(redis_server, folder, monkeypatch):
    """Publishes through a URL, and counts the messages that reach database 0."""

    def publish(url):
        pools.reset()  # or an earlier URL's connection to the same port would be used
        monkeypatch.setenv(
            "SUPPLYSYNC_BROKER_URL", url.format(plain=redis_server.port, tls=redis_server.tls_port, folder=folder)
        )
        with closing(CeleryDispatcher(load_settings().broker_url)) as dispatcher:
            dispatcher.publish("job")
        with redis.Redis("127.0.0.1", redis_server.port, password="a/b") as client:
            return len(client.lpop(QUEUE, 9) or [])

    return publish


@pytest.mark.parametrize(
    "url",
    [
        "redis://:a%2Fb@127.0.0.1:{plain}",
        "redis+socket://:a%2Fb@{folder}/r.sock?virtual_host=0",
        "rediss://:a%2Fb@127.0.0.1:{tls}/0?ssl_ca_certs={folder}/cert.pem",
        "rediss://:a%2Fb@localhost:{tls}/0?ssl_ca_certs={folder}/cert.pem&ssl_check_hostname=false",
        "rediss://:a%2Fb@localhost:{tls}/0?ssl_cert_reqs=none",
    ],
)
def test_a_sound_url_delivers(delivered, url):
    assert delivered(url) == 1


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("rediss://:a%2Fb@127.0.0.1:{tls}/0", "certificate"),
        ("rediss://:a%2Fb@localhost:{tls}/0?ssl_ca_certs={folder}/cert.pem", "mismatch"),
        ("redis://:a%2Fb@localhost:{tls}/0?ssl_ca_certs={folder}/cert.pem", "mismatch"),
        ("rediss://:a%2Fb@127.0.0.1:{tls}/0?ssl_ca_certs={folder}/key.pem", "no certificate"),
        ("rediss://:a%2Fb@127.0.0.1:{tls}/0?ssl_certfile={folder}/key.pem", "PEM"),
        ("redis://narrow:word@127.0.0.1:{plain}/0", "no permissions"),
        ("redis://:a%2Fb@127.0.0.1:{plain}/0?heartbeat=often", "often"),
        ("redis+socket://:a%2Fb@{folder}/r.sock?colour=red", "colour"),
        ("redis://:wrong@127.0.0.1:{plain}/0", "password"),
        ("redis://127.0.0.1:{plain}/0", "uthenticat"),
        ("redis://:a%2Fb@127.0.0.1:{plain}/99", "out of range"),
    ],
)
def test_a_broker_that_is_not_trusted_or_turns_us_away_is_refused(delivered, url, words):
    with pytest.raises(SetupError, match=f"SUPPLYSYNC_BROKER_URL: .*{words}"):
        delivered(url)


def test_a_broker_that_is_down_does_not_stop_the_start(caplog):
    with closing(CeleryDispatcher(f"redis://127.0.0.1:{free_port()}/0")) as dispatcher:
        assert "SUPPLYSYNC_BROKER_URL" in caplog.text
        assert not dispatcher.publish("job")


@pytest.mark.parametrize("name", ["CELERY_BROKER_URL", "CELERY_BROKER_WRITE_URL"])
def test_another_programs_celery_variables_are_ignored(delivered, redis_server, monkeypatch, name):
    monkeypatch.setenv(name, f"redis://:a%2Fb@127.0.0.1:{redis_server.port}/1")
    assert delivered("redis://:a%2Fb@127.0.0.1:{plain}/0") == 1
