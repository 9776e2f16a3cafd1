"""A stand-in for the Hugging Face hub on 127.0.0.1, which serves folders through the hub's own protocol."""

import hashlib
import json
import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

REVISION = "a" * 40
TOKEN = "made-up-token"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = unquote(urlsplit(self.path).path)
        self.server.requests.append(path)
        if path == "/xet":
            return self.reply(b"Blocked by the firewall", 403)
        if self.server.faults:
            return self.reply(b"", self.server.faults.pop(0))
        match = re.fullmatch(r"(?:/api)?(?:/models|/datasets)?/([^/]+/[^/]+)/(tree|revision|resolve)/(\w+)/?(.*)", path)
        if not match or match[1] not in self.server.repositories:
            return self.reply(b"", 401, {"X-Error-Code": "RepoNotFound"})
        repository, action, revision, name = match.groups()
        if revision != "main" and len(revision) != 40:
            return self.reply(b"", 404, {"X-Error-Code": "RevisionNotFound"})
        # As on the hub, anyone may list a gated repository's files.
        if (
            action == "resolve"
            and repository in self.server.gated
            and self.headers["Authorization"] != f"Bearer {TOKEN}"
        ):
            return self.reply(b"", 401, {"X-Error-Code": "GatedRepo"})
        folder, commit = self.server.repositories[repository], REVISION if revision == "main" else revision
        if action == "revision":
            return self.reply(json.dumps({"id": repository, "sha": commit}).encode())
        if action == "tree":
            files = [file for file in folder.rglob("*") if file.is_file()]
            listing = [
                {"type": "file", "path": str(f.relative_to(folder)), "size": f.stat().st_size, "oid": tag(f)}
                for f in files
            ]
            return self.reply(json.dumps(listing).encode())
        headers = {"X-Repo-Commit": commit, "ETag": tag(folder / name)}
        if name.endswith(".safetensors"):
            headers |= {"X-Xet-Hash": "a" * 64, "X-Xet-Refresh-Route": self.server.env["HF_ENDPOINT"] + "/xet"}
        self.reply((folder / name).read_bytes(), 200, headers, name)

    do_HEAD = do_GET

    def reply(self, body, status=200, headers=None, name=None):
        if self.command == "GET" and name in self.server.truncated:
            body = body[: len(body) // 2]
        self.send_response(status)
        for key, value in {"Content-Length": len(body), **(headers or {})}.items():
            self.send_header(key, value)
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    def log_message(self, *_):
        pass


def tag(file):
    return hashlib.sha1(file.read_bytes()).hexdigest()


@contextmanager
def serve(repositories, home):
    """Yield the server. Its `env` points the client at it, and at nothing else."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.repositories, server.truncated, server.gated, server.requests = repositories, set(), set(), []
        server.faults = []  # the statuses of the next answers
        server.env = {
            "HF_ENDPOINT": f"http://127.0.0.1:{server.server_port}",
            "HF_HUB_OFFLINE": "0",
            "HF_HUB_DISABLE_XET": "1",
            "HF_HOME": str(home),
            "HF_TOKEN": "",
        }
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
