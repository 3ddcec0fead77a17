"""Real servers and workers, each started and ended by the test that needs it."""

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from redis import Redis, RedisError

ROOT = Path(__file__).parents[2]
TRECS = [sys.executable, "-m", "trecs_cli"]


def eventually(condition, seconds=40):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {seconds} s"
        time.sleep(0.02)
    return value


def environment(**settings):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("TRECS_")}
    return inherited | {f"TRECS_{name.upper()}": str(value) for name, value in settings.items()}


def refusal(*command, **settings):
    """What a `trecs` command says when it will not start."""
    arguments = [*TRECS, *map(str, command)]
    done = subprocess.run(arguments, env=environment(**settings), capture_output=True, text=True, timeout=60)
    assert done.returncode == 1
    assert "Traceback" not in done.stderr
    return done.stderr


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Process:
    def __init__(self, command, cwd=None, **settings):
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name, "output")
        with self._log.open("w") as log:
            self.popen = subprocess.Popen(
                [str(part) for part in command], env=environment(**settings), cwd=cwd, stdout=log, stderr=log
            )

    @property
    def output(self):
        return self._log.read_text()

    def address(self):
        def printed():
            assert self.popen.poll() is None, self.output
            return re.search(r"listening on (\S+)\n", self.output)

        return eventually(printed, 180)[1]

    def events(self):
        """The lines of its log."""
        return [json.loads(line) for line in self.output.split("\n")[:-1] if line.startswith("{")]

    def warmed(self, workers=1):
        """Itself, once so many workers have loaded everything. From then on their only children run jobs."""
        eventually(lambda: [each["event"] for each in self.events()].count("warm") >= workers, 300)
        return self

    def descendants(self):
        return psutil.Process(self.popen.pid).children(recursive=True)

    def stop(self, number=signal.SIGINT):
        self.popen.send_signal(number)
        return self.popen.wait(60)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        try:
            self.stop()
        finally:
            self.popen.kill()
            print(self.output)
            self._folder.cleanup()


class RedisServer:
    def __init__(self, binary):
        self._binary, self._folder = binary, tempfile.TemporaryDirectory()
        self.url = f"unix://{self._folder.name}/socket"
        self.client = Redis.from_url(self.url)

    def start(self):
        place = ["--dir", self._folder.name, "--unixsocket", f"{self._folder.name}/socket", "--port", "0"]
        command = [self._binary, *place, "--appendonly", "yes", "--appendfsync", "always", "--save", ""]
        self._popen = subprocess.Popen(command, stdout=subprocess.DEVNULL, env={"LC_ALL": "C"})
        eventually(self._answers)

    def stop(self, number=signal.SIGTERM):
        self._popen.send_signal(number)
        self._popen.wait()

    def keys_naming(self, job_id):
        """Every key whose name or members mention the job."""
        members = {
            b"zset": lambda key: self.client.zrange(key, 0, -1),
            b"list": lambda key: self.client.lrange(key, 0, -1),
            b"set": self.client.smembers,
        }
        return [
            key
            for key in self.client.scan_iter()
            if job_id in str([key, members.get(self.client.type(key), str)(key)])
        ]

    def wait_until_forgotten(self, job_id):
        with suppress(AssertionError):
            eventually(lambda: not self.keys_naming(job_id), 10)
        assert not (left := self.keys_naming(job_id)), left

    def _answers(self):
        try:
            return self.client.ping()
        except RedisError:
            return False

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.client.close()
        self.stop()
        self._folder.cleanup()
