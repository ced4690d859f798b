"""A stand-in for GitHub on loopback: real git over HTTP, a protected main, and the API.

`server.py DESCRIPTION` runs in a folder that holds the bare repository example/hub.git. It prints
its port, then serves until it is killed. A test steers it by posting JSON to /control/NAME.
"""

import base64
import dataclasses
import hashlib
import json
import os
import subprocess
import sys
import threading
import time
import traceback
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlencode, urlsplit

from api import APP_SLUG, Api, Call
from description import Description, Json, Operation
from people import People
from repository import NAME, Refusal, Repository

API = "/api/v3"
APP_ID = 1234
# Each token's login, and whether it may write.
TOKENS = {
    "sesame-personal": ("hub-bot", True),
    "sesame-reader": ("reader", False),
    "sesame-job": ("github-actions[bot]", True),
    "sesame-fork-job": ("github-actions[bot]", False),
}


@dataclasses.dataclass
class Conditions:
    """How the service behaves, and what it has seen."""

    is_down: bool = False
    page_size: int = 100
    # Where the links to further pages point, if not here.
    link_origin: str | None = None
    # One entry for each coming request: null, or the kind of limit that it meets and its seconds.
    limits: list[tuple[str, int] | None] = dataclasses.field(default_factory=list)
    limited_until: float = 0
    requests: list[str] = dataclasses.field(default_factory=list)
    git_bytes: int = 0
    # Breaches of the description, and of good manners.
    faults: list[str] = dataclasses.field(default_factory=list)


description = Description(Path(sys.argv[1]))
repository = Repository(Path(f"{NAME}.git").resolve())
api, conditions, lock = Api(repository, description), Conditions(), threading.Lock()


def is_apps_claim(token: str) -> bool:
    if token.count(".") != 2:
        return False
    header, claim, signature = (base64.urlsafe_b64decode(f"{part}==") for part in token.split("."))
    Path("signature").write_bytes(signature)
    verify = ["openssl", "dgst", "-sha256", "-prverify", "app.pem", "-signature", "signature"]
    signed = token.rpartition(".")[0].encode()
    fields, now = json.loads(claim), time.time()
    return (
        subprocess.run(verify, input=signed, capture_output=True, check=False).returncode == 0
        and json.loads(header)["alg"] == "RS256"
        and fields["iss"] == APP_ID
        and fields["iat"] <= now < fields["exp"] <= now + 600
    )


def control(name: str, given: Json) -> Json:
    if name == "set":
        for key, value in given.items():
            holder = next(part for part in (conditions, api, repository) if hasattr(part, key))
            setattr(holder, key, value)
        return None
    if name == "state":
        of_api = {"workflows": api.workflows, "base_moves": api.base_moves}
        records = dataclasses.asdict(repository) | {"folder": None}
        return records | of_api | dataclasses.asdict(conditions)
    return getattr(People(repository), name)(**given)


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def serve(self) -> None:
        url, body = urlsplit(self.path), self.read_body()
        with lock:
            try:
                if url.path.startswith("/control/"):
                    answer = control(url.path.removeprefix("/control/"), json.loads(body))
                    self.reply(200, json.dumps(answer).encode())
                elif url.path.startswith(f"{API}/"):
                    self.serve_api(url.path.removeprefix(API), dict(parse_qsl(url.query)), body)
                elif url.path.startswith(f"/{NAME}.git/"):
                    self.serve_git(url.path, url.query, body)
                elif url.path.startswith("/downloads/"):
                    file = Path("downloads", Path(url.path).name)
                    self.reply(*((200, file.read_bytes()) if file.exists() else (404, b"")))
                else:
                    # Tests name the stand-in as the proxy, so that nothing else can be reached.
                    conditions.faults.append(f"a request for {self.command} {self.path}")
                    self.reply(403, b"")
            except Exception:  # noqa: BLE001 - the test reports it
                conditions.faults.append(traceback.format_exc())
                self.reply(500, b"")

    do_GET = do_POST = do_PUT = do_PATCH = do_DELETE = do_CONNECT = serve

    def serve_api(self, path: str, query: dict[str, str], body: bytes) -> None:
        operation = description.find(self.command, path)
        assert operation, f"GitHub has no {self.command} {path}"
        assert self.headers["User-Agent"], "GitHub refuses a request with no user agent"
        given, headers = json.loads(body) if body else None, dict[str, str]()
        faults = description.request_faults(operation, query, given)
        answer: Json
        try:
            if faults:
                raise Refusal(422, "Validation Failed")
            self.apply_conditions(headers)
            call = Call(self.login_for(operation), query | operation.arguments, given)
            answer = getattr(api, operation.name.replace("/", "_").replace("-", "_"))(call)
            status = int(next(iter(operation.definition["responses"])))
        except Refusal as refusal:
            status, answer = refusal.status, {"message": refusal.message, "documentation_url": ""}
        if isinstance(answer, list):
            answer = self.page_of(answer, path, query, headers)
        if self.command == "GET" and status == 200:
            headers["ETag"] = f'"{hashlib.sha256(json.dumps(answer).encode()).hexdigest()}"'
            if headers["ETag"] == self.headers["If-None-Match"]:
                status, answer = 304, None
        faults = faults or description.reply_faults(operation, status, answer)
        conditions.faults += [f"{operation.name}: {fault}" for fault in faults]
        conditions.requests.append(f"{operation.name} {status}")
        self.reply(status, b"" if answer is None else json.dumps(answer).encode(), headers)

    def apply_conditions(self, headers: dict[str, str]) -> None:
        if conditions.is_down:
            raise Refusal(503, "No server is currently available to service your request.")
        if time.time() < conditions.limited_until:
            conditions.faults.append("a request came before the rate limit had ended")
        if not conditions.limits or (limit := conditions.limits.pop(0)) is None:
            return
        kind, seconds = limit
        conditions.limited_until = int(time.time()) + seconds
        if kind == "secondary":
            headers["Retry-After"] = str(seconds)
            raise Refusal(429, "You have exceeded a secondary rate limit.")
        headers["X-RateLimit-Remaining"] = "0"
        headers["X-RateLimit-Reset"] = str(conditions.limited_until + 1)
        raise Refusal(403, "API rate limit exceeded.")

    def login_for(self, operation: Operation) -> str:
        token = self.headers.get("Authorization", "").removeprefix("Bearer ")
        is_for_app = operation.name.startswith("apps/")
        account = (APP_SLUG, True) if is_for_app and is_apps_claim(token) else None
        if not (account := account if is_for_app else self.account(token)):
            raise Refusal(401, "Bad credentials")
        place = operation.arguments
        if "repo" in place and f"{place['owner']}/{place['repo']}" != NAME:
            raise Refusal(404, "Not Found")
        if self.command != "GET" and not account[1]:
            raise Refusal(403, "Resource not accessible by integration")
        return account[0]

    @staticmethod
    def account(token: str) -> tuple[str, bool] | None:
        return (f"{APP_SLUG}[bot]", True) if token in api.installation_tokens else TOKENS.get(token)

    def page_of(
        self, items: list[Json], path: str, query: dict[str, str], headers: dict[str, str]
    ) -> list[Json]:
        size = min(int(query.get("per_page", 30)), conditions.page_size)
        page = int(query.get("page", 1))
        if page * size < len(items):
            origin = conditions.link_origin or f"http://{self.headers['Host']}"
            further = urlencode(query | {"page": page + 1})
            headers["Link"] = f'<{origin}{API}{path}?{further}>; rel="next"'
        return items[(page - 1) * size : page * size]

    def serve_git(self, path: str, query: str, body: bytes) -> None:
        login = base64.b64decode(self.headers.get("Authorization", "").removeprefix("Basic "))
        account = self.account(login.decode().partition(":")[2])
        if account is None:
            return self.reply(401, b"", {"WWW-Authenticate": 'Basic realm="GitHub"'})
        if "git-receive-pack" in self.path and not account[1]:
            return self.reply(403, b"Write access to repository not granted.")
        variables = {
            "GIT_PROJECT_ROOT": os.getcwd(),
            "GIT_HTTP_EXPORT_ALL": "1",
            "REMOTE_USER": account[0],
            "REQUEST_METHOD": self.command,
            "PATH_INFO": path,
            "QUERY_STRING": query,
            "CONTENT_TYPE": self.headers.get("Content-Type", ""),
            "HTTP_CONTENT_ENCODING": self.headers.get("Content-Encoding", ""),
            "GIT_PROTOCOL": self.headers.get("Git-Protocol", ""),
        }
        backend = subprocess.run(
            ["git", "http-backend"],
            input=body,
            env=os.environ | variables,
            capture_output=True,
            check=False,
        )
        head, _, content = backend.stdout.partition(b"\r\n\r\n")
        headers = dict(line.split(": ", 1) for line in head.decode().splitlines())
        if path.endswith("/git-receive-pack"):
            repository.follow_branches()
        conditions.git_bytes += len(content)
        self.reply(int(headers.pop("Status", "200").split()[0]), content, headers)

    def read_body(self) -> bytes:
        if self.headers["Transfer-Encoding"] != "chunked":
            return self.rfile.read(int(self.headers.get("Content-Length", 0)))
        chunks = []
        while size := int(self.rfile.readline(), 16):
            chunks.append(self.rfile.read(size + 2)[:size])
        self.rfile.readline()
        return b"".join(chunks)

    def reply(self, status: int, content: bytes, headers: dict[str, str] | None = None) -> None:
        self.send_response(status)
        for name, value in ((headers or {}) | {"Content-Length": str(len(content))}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, format: str, *arguments: object) -> None:
        pass


if __name__ == "__main__":
    repository.protect()
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    print(server.server_port, flush=True)
    server.serve_forever()
