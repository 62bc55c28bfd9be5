"""Replace a set of files that belong together: all of them, or none."""

import itertools
import shutil
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from heurfac.io.ownership import is_ours
from heurfac.model.errors import naming, warn


def publish(folder: Path, names: Sequence[str], fill: Callable[[Path], None]) -> Path:
    """`fill` writes some of the named files into a folder of drafts. Earlier ones of the rest are removed.

    If a file cannot be replaced, as when Excel has it open, the old set stays whole and the new one gets a
    folder of its own. Return where the new files are.
    """
    with naming(folder), tempfile.TemporaryDirectory(prefix=".drafts-", dir=folder) as scratch:
        drafts, work = Path(scratch, "new"), Path(scratch)
        drafts.mkdir()
        fill(drafts)
        obstacle = _swap(folder, names, drafts, work)
        if obstacle is None:
            return folder
        spare = next(path for k in itertools.count(2) if not (path := folder / f"result-{k}").exists())
        drafts.rename(spare)
    message = f"{obstacle} cannot be replaced; is it open in another program? The new files are in {spare}."
    warn(message)
    return spare


def _swap(folder: Path, names: Sequence[str], drafts: Path, work: Path) -> Path | None:
    """Return the file that stood in the way, if one did. The drafts stay as they are."""
    done: list[str] = []
    try:
        for name in names:
            target, draft = folder / name, drafts / name
            if target.exists() and is_ours(target):
                shutil.copy2(target, work / f"old-{name}")
                if not draft.exists():
                    target.unlink()
            elif not draft.exists():
                continue
            if draft.exists():
                Path(shutil.copy2(draft, work / "next")).replace(target)
            done.append(name)
    except BaseException as error:
        for name in done:
            if (work / f"old-{name}").exists():
                (work / f"old-{name}").replace(folder / name)
            else:
                (folder / name).unlink()
        if not isinstance(error, PermissionError):
            raise
        return target
    return None
