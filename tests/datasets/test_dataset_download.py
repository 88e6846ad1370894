import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pooch
import pytest

import gibench
from gibench_datasets._download import PublishedFile, fetch

CONTENT = b"1\t2\n3\t4\n"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        if self.server.status is None:  # hang up, as a lost connection does
            return
        self.send_response(self.server.status)
        self.end_headers()
        self.wfile.write(self.server.content)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.delenv("GIBENCH_OFFLINE", raising=False)
    monkeypatch.delenv("GIBENCH_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.status, server.content = 0, 200, CONTENT
        server.file = PublishedFile(
            f"http://127.0.0.1:{server.server_port}/cases.txt", hashlib.sha256(CONTENT).hexdigest()
        )
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_downloads_once_and_then_works_offline(server, monkeypatch):
    assert fetch(server.file).read_bytes() == CONTENT
    monkeypatch.setenv("GIBENCH_OFFLINE", "1")
    assert fetch(server.file).read_bytes() == CONTENT
    assert server.requests == 1


def test_offline_asks_nothing_and_says_what_to_do(server, monkeypatch):
    monkeypatch.setenv("GIBENCH_OFFLINE", "1")
    with pytest.raises(gibench.InputError, match=r"GIBENCH_OFFLINE.*cases\.txt.*GIBENCH_DATA"):
        fetch(server.file)
    assert server.requests == 0


def test_the_data_folder_comes_first_and_is_checked(server, tmp_path, monkeypatch):
    monkeypatch.setenv("GIBENCH_DATA", str(tmp_path))
    (tmp_path / "cases.txt").write_bytes(CONTENT)
    assert fetch(server.file) == tmp_path / "cases.txt"
    (tmp_path / "cases.txt").write_bytes(b"edited")
    with pytest.raises(gibench.InputError, match="not the published file"):
        fetch(server.file)
    assert server.requests == 0


def test_a_damaged_cache_is_replaced(server):
    fetch(server.file).write_bytes(b"damaged")
    assert fetch(server.file).read_bytes() == CONTENT


def test_a_wrong_download_is_not_kept(server, tmp_path):
    server.content = b"<html>Sign in to this network</html>"
    with pytest.raises(gibench.InputError, match="wrong checksum"):
        fetch(server.file)
    assert not list((tmp_path / "cache").iterdir())


@pytest.mark.parametrize("status", [404, None])
def test_a_failed_download_is_one_clear_error(server, status):
    server.status = status
    with pytest.raises(gibench.InputError, match=r"Could not download cases\.txt.*GIBENCH_DATA"):
        fetch(server.file)
