import subprocess
import sys

import pytest

UNUSED_KERNELS = """
import importlib, pkgutil, heurfac
from heurfac.cli.main import main
from heurfac.runtime.jit import _Cache

assert main(["compile", "--jobs=1"]) == 0
names = [one.name for one in pkgutil.walk_packages(heurfac.__path__, "heurfac.") if "kernels" in one.name]
members = [member for name in names for member in vars(importlib.import_module(name)).values()]
kernels = {member for member in members if isinstance(getattr(member, "_cache", None), _Cache)}
print(len(kernels) > 30, [kernel.__name__ for kernel in kernels if len(kernel.signatures) != 1])
"""


@pytest.mark.slow
def test_the_compile_command_leaves_no_kernel_for_later():
    done = subprocess.run([sys.executable, "-c", UNUSED_KERNELS], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == ["Every kernel is compiled.", "True []"]
    assert "5 of 5" in done.stderr and "warning" not in done.stderr
