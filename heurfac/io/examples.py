"""Examples that a user can write out and edit."""

from pathlib import Path

from heurfac.io.arrays import write_arrays
from heurfac.io.files import replacing, writable_folder
from heurfac.model.errors import InputError
from heurfac.model.phrases import suggest
from heurfac.problem.generators import FAMILY_NAME, generate, parse_name

FOLDER = Path(__file__).parents[1] / "examples"
NAMES = ("clinics", "depots", "paper", "warehouses")


def write_example(name: str, folder: Path) -> list[Path]:
    if FAMILY_NAME.fullmatch(name):
        if parse_name(name).scenarios is None:
            sized, _, seed = name.rpartition("-")
            raise InputError(f"An .npz file holds scenarios, not a distribution. Try {sized}-1000-{seed}.")
        problem, targets = generate(name), _vacant(folder, [f"{name}.npz"])
        write_arrays(problem, targets[0])
        return targets
    if name not in NAMES:
        hint = suggest(name, NAMES) or f" Use {', '.join(NAMES)}, or a name such as regional-100-500-500-1."
        raise InputError(f"There is no example {name!r}.{hint}")
    targets = _vacant(folder, sorted(path.name for path in (FOLDER / name).iterdir()))
    for target in targets:
        with replacing(target) as draft:
            draft.write_bytes((FOLDER / name / target.name).read_bytes())
    return targets


def _vacant(folder: Path, names: list[str]) -> list[Path]:
    targets = [writable_folder(folder) / name for name in names]
    for target in targets:
        if target.exists():
            raise InputError(f"{target} exists already, and is left as it is. Choose another folder.")
    return targets
