"""Every address here is a server that the test starts on loopback."""

import gzip
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import toy_catalogue
from pcmodel_cli.main import main
from pcmodel_compare import fetch

PMED, LINE = (text.encode() for text in toy_catalogue.FILES.values())


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        body = self.server.files.get(self.path, 404)
        if isinstance(body, int):
            self.send_error(body)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    """Stands in for both home sites."""
    toy_catalogue.install(monkeypatch, tmp_path / "originals")
    monkeypatch.setenv("PCMODEL_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "*")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url, server.asked = f"http://127.0.0.1:{server.server_port}", []
        server.files = {"/pmed0.txt": PMED, "/line6.tsp.gz": gzip.compress(LINE)}
        homes = {"orlib": [f"{server.url}/{{name}}"], "tsplib": [f"{server.url}/{{name}}.gz"]}
        monkeypatch.setattr(fetch, "HOMES", homes)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.fixture
def stored(tmp_path):
    def files():
        paths = (tmp_path / "cache" / "instances").rglob("*")
        return {path.name: path.read_bytes() for path in paths if path.is_file()}

    return files


def test_downloads_and_unpacks_each_file_once(server, stored):
    assert main(["fetch", "toy"]) == main(["fetch", "toy"]) == 0
    assert stored() == {"pmed0.txt": PMED, "line6.tsp": LINE}
    assert server.asked == ["/pmed0.txt", "/line6.tsp.gz"]


def test_a_mirror_may_differ_in_layout_and_white_space(server, stored):
    respaced = LINE.replace(b" :", b":").replace(b"\n", b" \r\n").replace(b"2 1 1", b"2  1.0 1e0")
    server.files = {"/m/orlib/pmed0.txt.gz": gzip.compress(PMED), "/m/line6.tsp": respaced}
    assert main(["fetch", "toy", "--mirror", f"{server.url}/m/"]) == 0
    assert stored() == {"pmed0.txt": PMED, "line6.tsp": respaced}


def test_a_damaged_copy_is_replaced(tmp_path, stored):
    main(["fetch", "toy"])
    (tmp_path / "cache/instances/orlib/pmed0.txt").write_bytes(PMED[:12])
    assert main(["fetch", "toy"]) == 0
    assert stored()["pmed0.txt"] == PMED


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (PMED.replace(b"4 5 10", b"4 5 11"), "content is not"),
        (PMED.replace(b"5 4 2", b"5 4 3"), "content is not"),
        (PMED[:15], "content is not"),
        (b"<html>Moved</html>", "content is not"),
        (gzip.compress(PMED, mtime=0)[:-9], "damaged gzip"),
        (gzip.compress(b" " * 5000, mtime=0), "unpacks to more than 1,000 bytes"),
        (b" " * 5000, "more than 1,000 bytes"),
        (404, "not found"),
        (503, "HTTP 503"),
    ],
    ids=["cost", "p", "cut", "web page", "cut gzip", "large gzip", "large", "404", "503"],
)
def test_a_bad_file_is_not_stored_and_the_rest_are(
    server, stored, monkeypatch, capsys, body, cause
):
    monkeypatch.setattr(fetch, "MOST_BYTES", 1000)
    server.files["/pmed0.txt"] = body
    assert main(["fetch", "toy"]) == 1
    assert cause in capsys.readouterr().err
    assert stored() == {"line6.tsp": LINE}


def test_a_silent_server_is_given_up_after_one_file(monkeypatch, capsys, stored):
    monkeypatch.setattr(fetch, "SILENCE_SECONDS", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        mirror = f"http://127.0.0.1:{silent.getsockname()[1]}"
        assert main(["fetch", "toy", "--mirror", mirror]) == 1
    assert capsys.readouterr().err.count("timed out") == 1
    assert stored() == {}


@pytest.mark.parametrize("first", [404, 503, b"<html>Moved</html>", PMED[:15]])
def test_the_next_address_is_tried_after_any_fault(server, stored, first):
    server.files["/old/pmed0.txt"] = first
    fetch.HOMES["orlib"] = [f"{server.url}/{folder}{{name}}" for folder in ("old/", "", "spare/")]
    assert main(["fetch", "toy"]) == 0
    assert stored()["pmed0.txt"] == PMED
    assert server.asked[:3] == ["/old/pmed0.txt", "/pmed0.txt", "/line6.tsp.gz"]


def test_a_silent_host_is_waited_for_once_and_the_next_one_serves(server, stored, monkeypatch):
    asked, download = [], fetch._download
    with socket.create_server(("127.0.0.1", 0)) as silent:
        first = f"http://127.0.0.1:{silent.getsockname()[1]}/"

        def impatient(url):
            asked.append(url.startswith(first))
            monkeypatch.setattr(fetch, "SILENCE_SECONDS", 0.1 if asked[-1] else 30)
            return download(url)

        monkeypatch.setattr(fetch, "_download", impatient)
        assert main(["fetch", "toy", "--mirror", first, "--mirror", server.url]) == 0
    assert stored() == {"pmed0.txt": PMED, "line6.tsp": LINE}
    assert sum(asked) == 1


def test_when_all_hosts_fail_each_is_named(server, capsys):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        refusing = f"http://127.0.0.1:{closed.getsockname()[1]}"
        fetch.HOMES["orlib"] = [f"{refusing}/{{name}}", f"{server.url}/gone/{{name}}"]
        assert main(["fetch", "toy"]) == 1
    errors = capsys.readouterr().err
    assert f"{refusing}/pmed0.txt: " in errors
    assert f"{server.url}/gone/pmed0.txt: not found" in errors


def test_a_download_that_drags_on_is_given_up(monkeypatch, capsys):
    monkeypatch.setattr(fetch, "DOWNLOAD_SECONDS", -1)
    assert main(["fetch", "toy"]) == 1
    assert "not finished after" in capsys.readouterr().err


def test_bad_usage(server, tmp_path, capsys):
    assert main(["fetch", "toys"]) == 2
    assert main(["fetch", "toy", "--mirror", str(tmp_path)]) == 2
    assert main(["fetch", "toy", "--data", str(tmp_path / "originals/catalogue.csv")]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 3
    assert server.asked == []


def test_a_file_without_a_public_home_is_named(tmp_path, monkeypatch, capsys):
    folder = tmp_path / "costs"
    toy_catalogue.install_with_costs(monkeypatch, folder)
    monkeypatch.setattr(fetch, "HOMES", {})
    assert main(["fetch", "toy", "--data", str(folder)]) == 0
    (folder / "planning/costs.csv").unlink()
    assert main(["fetch", "toy", "--data", str(folder)]) == 1
    printed = capsys.readouterr()
    assert "planning/costs.csv has no known address" in printed.err
    assert "2 of 3 files" in printed.out
