"""Run one solve, or certify one. Usage: python -I -S solve.py REQUEST_FILE

The workflow's server solves it if there is one: tdvrp/experiment/server.py. Otherwise this
process does. The flags keep Python's start short, and leave it only the standard library.
"""

import os
import signal
import socket
import sys

STOPS = signal.SIGINT, signal.SIGTERM


def ask_server(address: str, request: str) -> int | None:
    """The solve's exit code, or None if no server saw it through."""
    stopped: list[int] = []
    answer = b""
    with socket.socket(socket.AF_UNIX) as server:

        def relay(kind: int, _: object) -> None:
            stopped.append(kind)
            server.send(bytes([kind]))

        try:
            server.connect(address)
            socket.send_fds(server, [os.fsencode(request)], [1, 2])
            if server.recv(1):  # the solve has begun
                for kind in STOPS:
                    signal.signal(kind, relay)
                answer = server.recv(1)
        except OSError as error:
            print(f"No answer from the workflow's server: {error}", file=sys.stderr)
    if answer and answer[0] > 128 and not stopped:
        kind = answer[0] - 128
        print(f"The solve was ended by a signal: {signal.strsignal(kind)}", file=sys.stderr)
        if kind in (signal.SIGABRT, signal.SIGSEGV):  # as when a library does not survive a fork
            return None
    return answer[0] if answer else 128 + stopped[0] if stopped else None


def main(request: str) -> int:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if not sys.flags.no_site:
        from pathlib import Path

        from tdvrp.experiment.lifeline import follow_snakemake
        from tdvrp.experiment.worker import work

        follow_snakemake()
        return work(Path(request))
    address = os.environ.get("TDVRP_SERVER")
    if address and (code := ask_server(address, request)) is not None:
        return code
    sys.stderr.flush()
    os.execv(sys.executable, [sys.executable, __file__, request])


sys.exit(main(sys.argv[1]))
