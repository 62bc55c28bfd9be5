"""Problems as .npz files."""

import math
import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError

import numpy as np

from heurfac.io.files import replacing
from heurfac.model.checks import Array, fits_in_memory, frozen, ids, numbers, shaped
from heurfac.model.errors import InputError, warn
from heurfac.model.phrases import suggest
from heurfac.problem.pairs import PairAmounts
from heurfac.problem.preferences import checked_rankings
from heurfac.problem.problem import Problem

REQUIRED = ("first_cost", "second_cost", "preferences")
REROUTED = ("overflow", "single_source", "group", "availability", "failure_chance")
OPTIONAL = ("capacity", *REROUTED, "unserved_cost", "weights", "best_case_loss", "format_version")
WRITTEN = (*REQUIRED, "income", "margin", "ranked_margin", "cost", "demand", *OPTIONAL)
TODAY = ("status", "setup_cost", "closing_cost", "horizon_years", "period")
KNOWN = (*WRITTEN, *TODAY, "distance", "service_distance", "far_cost")
EARNINGS = ({"income"}, {"margin", "demand"}, {"ranked_margin", "demand"}, {"cost", "demand"})
FORMAT_VERSION = 1
_ARGUMENTS = {"income": "incomes", "cost": "costs", "distance": "distances"}  # The names in `Problem`.
_SINGLE = dict.fromkeys(["best_case_loss", "horizon_years", "service_distance", "far_cost"], "number")
_SINGLE |= {"overflow": "word", "period": "word", "single_source": "true or false"}


def read_arrays(path: Path, overflow: str | None = None) -> Problem:
    arrays: dict = _load(path) | ({"overflow": np.array(overflow)} if overflow else {})
    if arrays.pop("format_version", np.array(1)).ravel().tolist() != [FORMAT_VERSION]:
        raise InputError("The file was written by a later version of heurfac. Upgrade to read it.")
    for name in REQUIRED:
        if name not in arrays:
            raise InputError(f"The array {name!r} is missing. The file needs {', '.join(REQUIRED)}.")
    if arrays.keys() & set().union(*EARNINGS) not in EARNINGS:
        raise InputError(
            "The file needs either the array 'income', or 'demand' with 'margin', 'ranked_margin' or 'cost'."
        )
    for name, kind in _SINGLE.items():
        if name in arrays:
            if arrays[name].size != 1:
                raise InputError(f"{name} must be one {kind}.")
            arrays[name] = arrays[name].item()
    if arrays["preferences"].dtype.kind in "US":
        raise InputError("preferences must hold site positions, not text.")
    arrays = {_ARGUMENTS.get(name, name): array for name, array in arrays.items()}
    if "ranked_margin" in arrays:
        margin = _along_rankings(arrays.pop("ranked_margin"), arrays["preferences"], arrays["first_cost"])
        arrays |= {"margin": margin, "preferences": margin.rankings}
    return Problem(**arrays)


def _along_rankings(margin: Array, preferences: Array, first_cost: Array) -> PairAmounts:
    rankings, _ = checked_rankings(preferences, ids("sites", None, first_cost.size))
    shaped("ranked_margin", margin, customers=len(preferences), ranks=preferences.shape[1])
    listed = preferences >= 0
    if margin.dtype.kind in "biuf":  # Whatever pads a row means nothing.
        margin = np.where(listed, margin, 0)
    values = frozen(numbers("ranked_margin", margin, negative=True)[listed])
    return PairAmounts(rankings, values, first_cost.size, 0.0)


def write_arrays(problem: Problem, path: Path) -> None:
    arrays: dict = {name: getattr(problem, _ARGUMENTS.get(name, name), None) for name in WRITTEN}
    arrays |= {"format_version": FORMAT_VERSION, "single_source": problem.single_source or None}
    if problem.availability is not None:  # The outages have been drawn.
        arrays["failure_chance"] = None
    with replacing(path) as draft:
        np.savez(draft, **{name: array for name, array in arrays.items() if array is not None})


def _load(path: Path) -> dict[str, Array]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = {member.removesuffix(".npy"): member for member in archive.namelist()}
            for name in members.keys() - KNOWN:
                _unknown(name, [known for known in KNOWN if known not in members])
            return {name: _array(archive, members[name], name) for name in KNOWN if name in members}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, TokenError) as error:
        raise InputError(
            f"The file is truncated, or is not an .npz ({error}). Write it with numpy.savez."
        ) from None


def _unknown(name: str, absent: list[str]) -> None:
    if hint := suggest(name, absent):
        raise InputError(f"The file has an unknown array {name!r}.{hint}")
    warn(f"The array {name!r} is not used.")


def _array(archive: zipfile.ZipFile, member: str, name: str) -> Array:
    with archive.open(member) as file:
        major, _ = np.lib.format.read_magic(file)
        header = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
        shape, _, dtype = header(file)
        if dtype.hasobject:
            raise InputError(
                f"{name} holds pickled objects, which are never loaded. Save an array of numbers."
            )
        fits_in_memory(
            f"{name}, of shape {shape},", 20 * math.prod(shape), "Use fewer scenarios, or margin x demand."
        )
        file.seek(0)
        array = np.lib.format.read_array(file, allow_pickle=False)
    if isinstance(array.base, np.ndarray):  # With that frozen too, a problem need not copy it.
        frozen(array.base)
    return frozen(array)
