"""A real `koatpy serve` on loopback, and a client for it."""

import http.client
import json
import re
import subprocess
import sys
from contextlib import closing, contextmanager
from dataclasses import dataclass

WALK = "def walk(x):\n    while x > 0:\n        x += 1 if random.random() < 0.25 else -1\n"
UNBOUNDED = "def spin(x):\n    while x > 0:\n        x += 1\n"


@dataclass
class Server:
    process: subprocess.Popen
    port: int

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}/"

    @contextmanager
    def request(self, path, job=None, headers=()):
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)) as connection:
            body = None if job is None else json.dumps(job)
            all_headers = {"Content-Type": "application/json", **dict(headers)}
            connection.request("GET" if job is None else "POST", path, body, all_headers)
            with connection.getresponse() as response:
                yield response

    def status(self, path, job=None, **headers):
        with self.request(path, job, headers) as response:
            response.read()
            return response.status

    def run(self, **job):
        with self.request("/api/run", job) as response:
            return by_name(response)


def by_name(lines):
    """The events of an answer; a part stands under its own name."""
    events = [json.loads(line) for line in lines if line.strip()]
    return {event.get("name", event["event"]): event for event in events}


@contextmanager
def serving(*flags, cwd=None):
    command = [sys.executable, "-P", "-m", "koatpy", "serve", "--port", "0", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=cwd) as process:
        try:
            yield Server(process, int(re.search(r":(\d+)/", process.stdout.readline())[1]))
        finally:
            process.terminate()
