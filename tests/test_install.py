"""The README's two commands share an environment, so an editable install follows a regular one."""

import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def python(arguments, folder):
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_kernels_left_by_an_earlier_install_do_not_hide_an_editable_one(tmp_path):
    clone, packages = tmp_path / "clone", tmp_path / "site-packages"
    shutil.copytree(ROOT / "heurfac", clone / "heurfac", ignore=shutil.ignore_patterns("__pycache__"))
    for name in "setup.cfg", "pyproject.toml", "README.md":
        shutil.copy(ROOT / name, clone)
    python(["-c", "from setuptools import build_meta; build_meta.build_editable('.')"], clone)
    shutil.unpack_archive(next(clone.glob("*.whl")), packages, "zip")

    # pip removes only the files that it installed, so the folders of cached kernels stay.
    (packages / "heurfac" / "engines" / "__pycache__").mkdir(parents=True)

    where = "import site; site.addsitedir('site-packages'); import heurfac; print(heurfac.__file__)"
    assert Path(python(["-S", "-c", where], tmp_path)) == (clone / "heurfac" / "__init__.py").resolve()
