import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from types import SimpleNamespace

import pytest
from cases import wait_until


@pytest.fixture
def cluster(tmp_path_factory):
    """A real scheduler and two workers, on the loopback interface, in a folder without the study's files."""
    from distributed import Client

    folder = tmp_path_factory.mktemp("cluster")
    # With no dashboard Dask still serves HTTP, so that too is tied to the loopback interface.
    shared = [
        "--host=127.0.0.1",
        "--no-dashboard",
        "--dashboard-address=127.0.0.1:0",
        "--scheduler-file=address.json",
    ]

    def start(*words, **options):
        command = [sys.executable, "-m", "dask", *words, *shared]
        return subprocess.Popen(
            command, cwd=folder, stderr=subprocess.DEVNULL, start_new_session=True, **options
        )

    processes = [
        start("scheduler", "--port=0"),
        *(start("worker", "--nthreads=1", "--no-nanny") for _ in range(2)),
    ]
    try:
        file = folder / "address.json"
        wait_until(lambda: file.exists() and file.read_text().strip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with Client(address) as client:
            client.wait_for_workers(2, timeout=60)

        def add_worker(**options):
            processes.append(start("worker", "--nthreads=1", "--no-nanny", **options))

        yield SimpleNamespace(
            address=address, scheduler=processes[0], workers=processes[1:], add_worker=add_worker
        )
    finally:
        for process in processes:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
