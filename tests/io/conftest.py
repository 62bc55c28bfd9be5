import shutil
import warnings
from pathlib import Path

import pytest

import heurfac as hf

BASE = {
    "sites.csv": "site,first_cost\nElm,40\nOak,45\n",
    "links.csv": "site,customer,cost\nElm,u,1\nElm,v,3\nOak,u,4\nOak,v,2\n",
    "demand.csv": "week,u,v\nw1,10,5\nw2,3,9\nw3,8,8\n",
    "problem.toml": "price = 9\n",
}


@pytest.fixture
def folder(tmp_path):
    """Write a small problem. A keyword such as demand_csv replaces or adds a file, and None removes it."""

    def write(base=BASE, **changes):
        files = base | {".".join(name.rsplit("_", 1)): content for name, content in changes.items()}
        for name, content in files.items():
            if content is not None:
                (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path

    return write


@pytest.fixture
def read():
    """The problem, and all its warnings as one text."""

    def run(source):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            problem = hf.read(source)
        return problem, "\n".join(str(one.message) for one in caught)

    return run


@pytest.fixture
def pitfall(tmp_path):
    """A copy of one of the small inputs that are easy to misread."""

    def copy(name):
        return shutil.copytree(Path(__file__).with_name("pitfalls") / name, tmp_path / name)

    return copy
