"""`mixreg fetch-data` outlasts a passing failure, against a server on the loopback."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from mixreg import DataError
from mixreg.reproduction import external

CONTENT = b"x,y\n1,2\n"


@pytest.fixture
def fetch(tmp_path, monkeypatch):
    """Fetches one file from a server that takes its answers from a list."""
    monkeypatch.setattr(external, "_FIRST_WAIT_SECONDS", 0)
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            answer = self.server.answers.pop(0)
            if answer != "hang up":
                self.send_response(200 if answer == "cut short" else answer)
                self.send_header("Content-Length", str(len(CONTENT)))
                self.end_headers()
                self.wfile.write(CONTENT[:3] if answer == "cut short" else CONTENT)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/a.csv"
        file = external.ExternalFile("a.csv", url, hashlib.sha256(CONTENT).hexdigest())

        def answering(answers):
            server.answers = answers
            list(external.fetch([file], tmp_path))

        yield answering
        server.shutdown()


def test_passing_failures_are_retried(fetch, tmp_path):
    fetch([503, "hang up", "cut short", 200])
    assert (tmp_path / "a.csv").read_bytes() == CONTENT


@pytest.mark.parametrize("failures", [[404], [429, 500, 502, 503]])
def test_a_refusal_or_a_lasting_failure_ends_the_attempts(fetch, tmp_path, failures):
    answers = [*failures, 200]
    with pytest.raises(DataError, match="Could not download"):
        fetch(answers)
    assert answers == [200]
    assert not list(tmp_path.iterdir())
