"""A web server on this machine, which only records that it was asked."""

import subprocess
import sys
from contextlib import contextmanager

# In a process of its own, since a library that fetches may hold the interpreter's lock meanwhile.
_SERVER = """
import http.server, sys
class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        with open(sys.argv[1], "a") as log:
            print(self.path, file=log)
        self.send_error(404)
    do_HEAD = do_POST = do_GET
server = http.server.HTTPServer(("127.0.0.1", 0), Handler)
print(server.server_port, flush=True)
server.serve_forever()
"""


@contextmanager
def recording_server(log):
    """Gives its URL. The path of each request is added to the file ``log``."""
    log.write_text("")
    command = [sys.executable, "-c", _SERVER, str(log)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            yield f"http://127.0.0.1:{int(server.stdout.readline())}"
        finally:
            server.kill()
