"""Start the harness's workers by forking a process that has already imported the big libraries.

A worker spends 0.3 s on importing NumPy and pydantic, and 5 s on PyTorch, and the tests start
hundreds. A forked one is still a new process under the real supervisor, with the environment,
working folder and module path of the moment, and it imports stylebench and plugins afresh. Whatever
the libraries read as they load, such as the thread count, gets a server of its own.

It differs in two ways: its resident memory is lower, and one server's workers share the seed of
`hash`. Mark a test `fresh_processes` to start its workers as users' are started. The servers are
children of the test's process, with this file in their command line.
"""

import atexit
import ctypes
import gc
import os
import pickle
import resource
import runpy
import socket
import subprocess
import sys
import threading
import time
import traceback
from contextlib import contextmanager, suppress
from importlib import import_module, invalidate_caches
from types import ModuleType, SimpleNamespace

# Every worker imports the first group.
PLAIN = ("numpy.random", "PIL.Image", "psutil", "pydantic.main", "pydantic.fields")
PLAIN += ("importlib.metadata", "multiprocessing.connection", "logging", "statistics")
NEURAL = (*PLAIN, "torch", "safetensors.torch")
_READ_ON_LOADING = ("PYTHON", "OMP_", "OPENBLAS_", "MKL_", "NPY_", "ATEN_", "ONEDNN_", "TORCH")
_READ_ON_LOADING += ("CUDA_", "HF_", "XDG_", "HOME", "LD_", "LC_", "LANG", "MALLOC", "MESON")
_READ_ON_LOADING += ("ASAN_", "UBSAN_", "GLIBC_")
_LIMITS = (resource.RLIMIT_AS, resource.RLIMIT_FSIZE, resource.RLIMIT_NOFILE, resource.RLIMIT_NPROC)
_OPTIONS = {"bufsize", "stdin", "stdout", "stderr", "pass_fds", "start_new_session", "env"}
_MOST_SERVERS = 6
_PR_SET_CHILD_SUBREAPER = 36


class ForkServers:
    """`popen` stands in for `subprocess.Popen`, and forks while `libraries` names any."""

    def __init__(self):
        self.libraries = ()
        self._servers, self._path = {}, os.environ.get("PYTHONPATH", "")
        self._lock = threading.Lock()

    def popen(self, command, **options):
        supervised = command[3].endswith("supervisor.py") and command[5:8] == _python("-P", "-c")
        if not (self.libraries and supervised and options.keys() == _OPTIONS):
            return subprocess.Popen(command, **options)
        (its_input, stdin), (stdout, its_output) = os.pipe(), os.pipe()
        descriptors = [its_input, its_output, options["stderr"].fileno(), *options["pass_fds"]]
        with self._lock:
            server = self._server(options["env"]).connection
            with _adopting_orphans():
                socket.send_fds(server, [b"."], descriptors)
                _send(server, (command[3], command[5:], options["env"], os.getcwd()))  # noqa: PTH109
                pid = _receive(server)
        os.close(its_input)
        os.close(its_output)
        return _Adopted(pid, os.fdopen(stdin, "wb", 0), os.fdopen(stdout, "rb", 0))

    def close(self):
        while self._servers:
            self._servers.popitem()[1].close()

    def _server(self, env):
        early = {k: v for k, v in env.items() if k.startswith(_READ_ON_LOADING)}
        # A worker is told its own path. The server's must lead to the build that is being tested.
        early["PYTHONPATH"] = self._path
        inherited = os.sched_getaffinity(0), [resource.getrlimit(limit) for limit in _LIMITS]
        key = repr((self.libraries, sorted(early.items()), inherited))
        server = self._servers.pop(key, None) or _Server(self.libraries, early)
        self._servers[key] = server
        if len(self._servers) > _MOST_SERVERS:
            self._servers.pop(next(iter(self._servers))).close()
        return server


class _Adopted:
    """What `Child` uses of a `Popen`."""

    def __init__(self, pid, stdin, stdout):
        self.pid, self.stdin, self.stdout, self.returncode = pid, stdin, stdout, None
        self._lock = threading.Lock()

    def poll(self):
        with self._lock:
            if self.returncode is None and (ended := os.waitpid(self.pid, os.WNOHANG))[0]:
                self.returncode = os.waitstatus_to_exitcode(ended[1])
        return self.returncode

    def wait(self, timeout=None):
        start = time.monotonic()
        while self.poll() is None:
            if timeout is not None and time.monotonic() - start > timeout:
                raise subprocess.TimeoutExpired("supervisor", timeout)
            time.sleep(0.002)
        return self.returncode


@contextmanager
def _adopting_orphans():
    """Make the supervisor a child of the test's process, as it would be without the server."""
    ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    try:
        yield
    finally:
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 0, 0, 0, 0)


def _python(*arguments):
    return [sys.executable, *arguments]


def _send(connection, message):
    connection.sendall(pickle.dumps(message))


def _receive(connection):
    with connection.makefile("rb") as file:
        return pickle.load(file)


class _Server:
    def __init__(self, libraries, early):
        self.connection, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                _python("-P", __file__, str(theirs.fileno()), *libraries),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
                cwd="/",
                env=early | {"PATH": os.environ["PATH"]},
            )

    def close(self):
        self.connection.close()
        self._process.kill()
        self._process.wait()


def _serve(connection, libraries):
    """Return a request in each new supervisor. The server ends when its connection closes."""
    for library in libraries:
        import_module(library)
    # An editable install checks its build on the first import of the package.
    import_module("stylebench")
    del sys.modules["stylebench"]
    gc.freeze()
    while (opening := socket.recv_fds(connection, 1, 4))[0]:
        request, (told, tell) = _receive(connection), os.pipe()
        if not (parent := os.fork()):
            if supervisor := os.fork():
                os.write(tell, b"%d" % supervisor)
                os._exit(0)
            for descriptor in (connection.detach(), told, tell):
                os.close(descriptor)
            return opening[1], *request
        os.waitpid(parent, 0)
        _send(connection, int(os.read(told, 32)))
        for descriptor in (*opening[1], told, tell):
            os.close(descriptor)
    os._exit(0)


def _supervise(descriptors, script, command, env, folder):
    os.setsid()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(env)
    *streams, channel = descriptors
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    supervisor = runpy.run_path(script)["main"]
    supervisor.__globals__["subprocess"] = SimpleNamespace(Popen=_fork, DEVNULL=None)
    supervisor(channel, [*command[:-1], str(channel)])
    os._exit(0)


def _fork(command, **_):
    if pid := os.fork():
        with suppress(OSError):
            os.setpgid(pid, pid)
        return SimpleNamespace(pid=pid)
    os.setpgid(0, 0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    status = 0
    try:
        _forget_the_server()
        sys.argv[:] = ["-c", *command[4:]]
        sys.modules["__main__"] = ModuleType("__main__")
        exec(command[3], vars(sys.modules["__main__"]))
    except SystemExit as end:
        status = end.code if isinstance(end.code, int) else int(end.code is not None)
        if status and status is not end.code:
            print(end.code, file=sys.stderr)
    except BaseException:
        traceback.print_exc()
        status = 1
    atexit._run_exitfuncs()
    sys.stdout.flush()
    os._exit(status)


def _forget_the_server():
    sys.path[:0] = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    invalidate_caches()
    import_module("tempfile").tempdir = None
    sys.modules["numpy.random"].seed()
    if torch := sys.modules.get("torch"):
        torch.seed()


if __name__ == "__main__":
    _supervise(*_serve(socket.socket(fileno=int(sys.argv[1])), sys.argv[2:]))
