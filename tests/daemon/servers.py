"""Real servers on loopback for the daemon's tests, run in a folder with cert.pem and key.pem.

`servers.py starttls|tls|git` prints its port, then serves until it is killed. Each wants the user
`hub` with the password `sesame`. Mail is appended to the file `inbox`.
"""

import asyncio
import base64
import os
import ssl
import subprocess
import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from aiosmtpd.smtp import SMTP, AuthResult, Envelope, LoginPassword, Session

USER, PASSWORD = b"hub", b"sesame"


def tls_context() -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("cert.pem", "key.pem")
    return context


def keep(message: bytes) -> None:
    with Path("inbox").open("ab") as inbox:
        inbox.write(message)


class Inbox:
    async def handle_DATA(self, _: SMTP, session: Session, envelope: Envelope) -> str:
        if not session.authenticated:
            return "530 Authentication required"
        keep(envelope.original_content or b"")
        return "250 Kept"


def authenticate(
    _: SMTP, __: Session, ___: Envelope, ____: str, login: LoginPassword
) -> AuthResult:
    return AuthResult(success=tuple(login) == (USER, PASSWORD), handled=False)


async def serve_mail(*, is_implicit: bool) -> None:
    def session() -> SMTP:
        return SMTP(
            Inbox(),
            hostname="localhost",
            authenticator=authenticate,
            tls_context=None if is_implicit else tls_context(),
            require_starttls=not is_implicit,
            # aiosmtpd recognises only STARTTLS as TLS.
            auth_require_tls=not is_implicit,
        )

    server = await asyncio.get_running_loop().create_server(
        session, "127.0.0.1", 0, ssl=tls_context() if is_implicit else None
    )
    print(server.sockets[0].getsockname()[1], flush=True)
    await server.serve_forever()


class Git(BaseHTTPRequestHandler):
    """Passes each request to `git http-backend`."""

    protocol_version = "HTTP/1.1"

    def do_GET(self) -> None:
        body = self.read_body()
        if (
            self.headers["Authorization"]
            != "Basic " + base64.b64encode(USER + b":" + PASSWORD).decode()
        ):
            self.answer(401, [b'WWW-Authenticate: Basic realm="git"'], b"")
            return
        path, _, query = self.path.partition("?")
        request = {
            "GIT_PROJECT_ROOT": str(Path.cwd()),
            "GIT_HTTP_EXPORT_ALL": "1",
            "REMOTE_USER": USER.decode(),
            "REQUEST_METHOD": self.command,
            "PATH_INFO": path,
            "QUERY_STRING": query,
            "CONTENT_TYPE": self.headers.get("Content-Type", ""),
        }
        backend = subprocess.run(
            ["git", "http-backend"],
            input=body,
            env=os.environ | request,
            capture_output=True,
            check=True,
        )
        head, _, content = backend.stdout.partition(b"\r\n\r\n")
        self.answer(200, head.split(b"\r\n"), content)

    def do_POST(self) -> None:
        self.do_GET()

    def read_body(self) -> bytes:
        if self.headers["Transfer-Encoding"] != "chunked":
            return self.rfile.read(int(self.headers.get("Content-Length", 0)))
        body = b""
        while chunk := self.rfile.read(int(self.rfile.readline(), 16) + 2)[:-2]:
            body += chunk
        return body

    def answer(self, status: int, headers: list[bytes], content: bytes) -> None:
        self.send_response(status)
        for header in headers:
            name, _, value = header.decode().partition(": ")
            self.send_header(name, value)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)


def serve_git() -> None:
    server = ThreadingHTTPServer(("127.0.0.1", 0), Git)
    server.socket = tls_context().wrap_socket(server.socket, server_side=True)
    print(server.server_port, flush=True)
    server.serve_forever()


if __name__ == "__main__":
    if sys.argv[1] == "git":
        serve_git()
    else:
        asyncio.run(serve_mail(is_implicit=sys.argv[1] == "tls"))
