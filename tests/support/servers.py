"""Debian's Mosquitto and PostgreSQL, on loopback, for the tests, the benchmark and the network demo."""

import contextlib
import itertools
import os
import pwd
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

import psycopg

from tests.support.command import ROOT, free_port, wait_for

DEPLOY = ROOT / "deploy" / "network"


def _program(name, *folders):
    found = shutil.which(name, path=os.pathsep.join([*map(str, folders), os.environ.get("PATH", "")]))
    if not found:
        raise SystemExit(f"{name} is not installed; on Debian, run `apt install mosquitto postgresql openssl`")
    return found


class _Server:
    """A process with a folder of its own, which may be stopped or killed and started again on the same port."""

    def __init__(self):
        # Neither server runs as root, and another user cannot reach pytest's own folders.
        nobody = pwd.getpwnam("nobody")
        self._as_user = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []} if os.getuid() == 0 else {}
        self.folder = Path(tempfile.mkdtemp(prefix=f"guardband-{type(self).__name__.lower()}-"))
        if self._as_user:
            os.chown(self.folder, nobody.pw_uid, nobody.pw_gid)
        self.port = free_port()
        self.process = None

    def __enter__(self):
        try:
            self._prepare()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)

    def start(self):
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(
                self._command(), stdout=log, stderr=log, cwd=self.folder, start_new_session=True, **self._as_user
            )
        wait_for(lambda: self.process.poll() is not None or self._answers())
        assert self.process.poll() is None, self.log

    def stop(self):
        if self.process and self.process.poll() is None:
            self.process.send_signal(signal.SIGINT)
            self.process.wait()

    def kill(self):
        self.process.kill()
        self.process.wait()

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def _run(self, *words):
        done = subprocess.run(words, capture_output=True, text=True, cwd=self.folder, **self._as_user)
        assert done.returncode == 0, done.stdout + done.stderr


class Mosquitto(_Server):
    """A broker. With `passwords` by user it has the shipped TLS, passwords and ACL, and without them it is open."""

    def __init__(self, passwords=None):
        super().__init__()
        self.passwords = passwords
        self.ca_file = self.folder / "server.crt"

    def url(self, user=None):
        if self.passwords is None:
            return f"mqtt://127.0.0.1:{self.port}"
        return f"mqtts://{user}:{self.passwords[user]}@127.0.0.1:{self.port}"

    def _prepare(self):
        shipped = (DEPLOY / "mosquitto.conf").read_text()
        if self.passwords is None:
            secure = ("certfile", "keyfile", "password_file", "acl_file", "allow_anonymous")
            lines = [line for line in shipped.splitlines() if not line.startswith(secure)]
            shipped = "\n".join([*lines, "allow_anonymous true\n"])
        else:
            self._secure()
        text = shipped.replace("listener 8883", f"listener {self.port} 127.0.0.1")
        text = text.replace("/etc/mosquitto/certs", str(self.folder)).replace("/etc/mosquitto", str(self.folder))
        self._write("mosquitto.conf", text)

    def _secure(self):
        self._run(
            *(_program("openssl"), "req", "-x509", "-nodes", "-days", "30", "-subj", "/CN=127.0.0.1"),
            *("-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-addext", "subjectAltName=IP:127.0.0.1"),
            *("-keyout", "server.key", "-out", "server.crt"),
        )
        self._write("guardband.acl", (DEPLOY / "guardband.acl").read_text())
        self._write("guardband.passwd", "".join(f"{user}:{word}\n" for user, word in self.passwords.items()))
        self._run(_program("mosquitto_passwd"), "-U", "guardband.passwd")

    def _write(self, name, text):
        (self.folder / name).write_text(text)
        if self._as_user:
            os.chown(self.folder / name, self._as_user["user"], self._as_user["group"])

    def _command(self):
        return [_program("mosquitto", "/usr/sbin"), "-c", "mosquitto.conf"]

    def _answers(self):
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", self.port), 1):
            return True
        return False


class Postgres(_Server):
    """A database server, set up by the shipped script. Unless it is `durable`, commits do not wait for the disk."""

    PASSWORD = "only-on-loopback"

    def __init__(self, durable=False):
        super().__init__()
        self._durable = durable
        self._numbers = itertools.count()
        self._programs = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)

    def __enter__(self):
        super().__enter__()
        try:
            self._run(
                *(_program("psql", *self._programs), "-X", self._as_owner, "-v", f"password={self.PASSWORD}"),
                *("-f", "postgresql.sql"),
            )
        except BaseException:
            self.__exit__()
            raise
        return self

    def url(self, database="guardband"):
        return f"postgresql://guardband:{self.PASSWORD}@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        """Create an empty database, and return its URL."""
        name = f"guardband_{next(self._numbers)}"
        with psycopg.connect(self._as_owner, autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} OWNER guardband")
        return self.url(name)

    def kill(self):
        """Kill the server and every backend at once, as a power cut would."""
        self.process.send_signal(signal.SIGSTOP)
        backends = Path(f"/proc/{self.process.pid}/task/{self.process.pid}/children").read_text().split()
        for backend in backends:
            os.kill(int(backend), signal.SIGKILL)
        super().kill()
        wait_for(lambda: not any(map(_is_running, backends)))

    @property
    def _as_owner(self):
        return f"host={self.folder} port={self.port} user=postgres dbname=postgres"

    def _prepare(self):
        (self.folder / "postgresql.sql").write_text((DEPLOY / "postgresql.sql").read_text())
        (self.folder / "postgresql.sql").chmod(0o644)
        self._run(
            *(_program("initdb", *self._programs), "-D", "data", "-U", "postgres", "-E", "UTF8", "--no-locale"),
            *("--no-sync", "--auth-local=trust", "--auth-host=scram-sha-256"),
        )

    def _command(self):
        return [
            *(_program("postgres", *self._programs), "-D", "data", "-h", "127.0.0.1", "-p", str(self.port)),
            *("-k", str(self.folder), "-c", f"fsync={self._durable}", "-c", "dynamic_shared_memory_type=mmap"),
        ]

    def _answers(self):
        with contextlib.suppress(psycopg.OperationalError), psycopg.connect(self._as_owner):
            return True
        return False


def _is_running(pid):
    with contextlib.suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False
