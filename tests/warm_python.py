"""A stand-in for `python -m MODULE` that forks from a process with the libraries imported.

Most of a small job's time, and of Snakemake's start, goes to imports. Only other people's
libraries are shared; the project's own code is imported afresh by each job.
"""

import atexit
import functools
import gc
import importlib
import json
import os
import runpy
import shlex
import shutil
import socket
import socketserver
import subprocess
import sys
import tempfile
import traceback
from pathlib import Path

LIBRARIES = """
    h5py jsonschema numba snakemake.cli tqdm.auto
    matplotlib.backends.backend_agg matplotlib.backends.backend_pdf matplotlib.figure
    scipy.fft scipy.integrate scipy.interpolate scipy.ndimage scipy.optimize scipy.stats
""".split()  # noqa: SIM905
CLIENT = """\
#!/bin/sh
[ "$1" = -m ] || exec {python} "$@"
exec {python} -IS -c '
import json, os, socket, sys
server = socket.socket(socket.AF_UNIX)
server.connect(sys.argv[1])
socket.send_fds(server, [b" "], [0, 1, 2])
server.sendall(json.dumps([sys.argv[3:], os.getcwd(), dict(os.environ)]).encode() + b"\\n")
sys.exit(int(server.recv(9) or 1))
' "$0.socket" "$@"
"""


@functools.cache
def warm_python():
    """The stand-in's path. Its server lasts as long as this process."""
    python = Path(tempfile.mkdtemp(), "python")
    python.write_text(CLIENT.format(python=shlex.quote(sys.executable)))
    python.chmod(0o700)
    server = subprocess.Popen([sys.executable, "-uP", __file__, python], stdout=subprocess.PIPE)
    atexit.register(shutil.rmtree, python.parent)
    atexit.register(server.kill)
    assert server.stdout.readline() == b"ready\n"
    return python


class Job(socketserver.StreamRequestHandler):
    def handle(self):
        for number, given in enumerate(socket.recv_fds(self.request, 1, 3)[1]):
            os.dup2(given, number)
            os.close(given)
        sys.argv, folder, environment = json.loads(self.rfile.readline())
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        sys.path[:0] = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
        self.wfile.write(b"%d" % status_of(sys.argv[0]))


def status_of(module):
    try:
        runpy.run_module(module, run_name="__main__", alter_sys=True)
    except SystemExit as end:
        if not isinstance(end.code, str):
            return end.code or 0
        print(end.code, file=sys.stderr)
    except Exception:
        traceback.print_exc()
    else:
        return 0
    return 1


if __name__ == "__main__":
    gc.disable()
    for name in LIBRARIES:
        importlib.import_module(name)
    gc.freeze()
    gc.enable()
    sys.executable = sys.argv[1]  # the workflow gives its jobs the Python that runs it
    kinds = socketserver.ForkingMixIn, socketserver.UnixStreamServer
    with type("Server", kinds, {})(f"{sys.executable}.socket", Job) as listening:
        print("ready")
        listening.serve_forever()
