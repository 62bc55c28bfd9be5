"""Which formats are read, and the names of those that are not."""

import re
from pathlib import Path

from heurfac.model.errors import InputError

TEXT = (".csv", ".tsv", ".txt")
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
PARQUET = (".parquet", ".pq")
GEOJSON = (".geojson",)
TABLES = (*TEXT, *(f"{suffix}.gz" for suffix in TEXT), ".gz", *WORKBOOKS, *PARQUET, *GEOJSON)
DOCUMENTS = (".pdf", ".doc", ".docx", ".html", ".htm")
AS_TABLE = "Save it as CSV, Parquet, a workbook (.xlsx, .xls, .ods) or GeoJSON."
AS_PROBLEM = (
    "A problem is a folder or a .zip of tables, a workbook, a .toml file, an .npz, "
    "or an OR-Library or UflLib text file."
)

_FOREIGN = {
    "a pickle, which is never loaded": ".pkl .pickle .joblib",
    "a JSON file": ".json .jsonl .ndjson .topojson",
    "an XML file": ".xml .gml .osm",
    "a YAML file": ".yaml .yml",
    "an HTML page": ".html .htm",
    "a Shapefile": ".shp .shx",
    "a dBase table": ".dbf",
    "a GeoPackage": ".gpkg",
    "a KML file": ".kml .kmz",
    "a GPX file": ".gpx",
    "an SQLite database": ".sqlite .sqlite3 .db",
    "a DuckDB database": ".duckdb",
    "an Access database": ".mdb .accdb",
    "an SQL script": ".sql",
    "a Feather (Arrow) file": ".feather .arrow .ipc",
    "an ORC file": ".orc",
    "an Avro file": ".avro",
    "an HDF5 file": ".h5 .hdf5 .hdf",
    "a NetCDF file": ".nc",
    "a MATLAB file": ".mat",
    "a single NumPy array (.npy)": ".npy",
    "an R data file": ".rds .rda .rdata",
    "a Stata file": ".dta",
    "an SPSS file": ".sav",
    "a SAS file": ".sas7bdat .xpt",
    "an Excel binary workbook (.xlsb)": ".xlsb",
    "an Apple Numbers file": ".numbers",
    "a Word document": ".doc .docx",
    "a PDF document": ".pdf",
    "a zip archive": ".zip",
    "a 7-Zip archive": ".7z",
    "a RAR archive": ".rar",
    "a tar archive": ".tar .tgz .tar.gz",
    "a bzip2 file": ".bz2",
    "an xz file": ".xz",
    "a Zstandard file": ".zst",
}
_BY_SUFFIX = {suffix: name for name, suffixes in _FOREIGN.items() for suffix in suffixes.split()}
_BY_START = {
    rb"\x80[\x02-\x05]": ".pkl",
    rb"SQLite format 3": ".db",
    rb"ARROW1": ".feather",
    rb"\x89HDF": ".h5",
    rb"MATLAB ": ".mat",
    rb"\x93NUMPY": ".npy",
    rb"%PDF-": ".pdf",
    rb"\x00\x00\x27\x0a": ".shp",
    rb"7z\xbc\xaf": ".7z",
    rb"Rar!\x1a": ".rar",
    rb"BZh\d1AY": ".bz2",
    rb"\xfd7zXZ": ".xz",
    rb"\x28\xb5\x2f\xfd": ".zst",
    rb"(?i)\s*<(!doctype html|html|table)": ".html",
    rb"\s*<\?xml": ".xml",
    rb'\s*(\[\s*)?\{\s*"': ".json",
}
_MISNAMED = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an .xls workbook",
    b"PAR1\x15": "a Parquet file",
}


def suffix_of(path: Path) -> str:
    """In lower case, and with what is packed, as in .csv.gz."""
    last, inner = path.suffix.lower(), Path(path.stem).suffix.lower()
    packed = last == ".gz" and (inner in TABLES or inner in _BY_SUFFIX)
    return inner + last if packed else last


def stem_of(path: Path) -> str:
    stem = path.name[: len(path.name) - len(suffix_of(path))]
    return Path(stem).stem if Path(stem).suffix.lower() in TEXT else stem


def is_parquet(path: Path) -> bool:
    """A file, or a folder of parts that is named like one or was written as one."""
    if not path.is_dir():
        return suffix_of(path) in PARQUET
    names = [one.name for one in path.iterdir() if one.name[0] not in "._"]
    written_in_parts = all(re.match(r"part[-._]?\d|[^=]+=", name) for name in names)
    return (written_in_parts or suffix_of(path) in PARQUET) and bool(parts_of(path))


def parts_of(path: Path) -> list[Path]:
    """The files of a table, with part 2 before part 10."""
    if not path.is_dir():
        return [path]
    found = [one for one in path.rglob("*") if one.is_file() and suffix_of(one) in PARQUET]
    found = [one for one in found if all(name[0] not in "._" for name in one.relative_to(path).parts)]
    return sorted(found, key=lambda one: re.sub(r"\d+", lambda digits: digits[0].zfill(12), str(one)))


def foreign_name(path: Path) -> str | None:
    suffix = suffix_of(path)
    return _BY_SUFFIX.get(suffix) or _BY_SUFFIX.get(suffix.removesuffix(".gz"))


def refuse_foreign(name: str | None, remedy: str) -> None:
    if name:
        raise InputError(f"This is {name}. heurfac does not read that format here. {remedy}")


def name_by_content(data: bytes) -> str | None:
    return next((_BY_SUFFIX[suffix] for start, suffix in _BY_START.items() if re.match(start, data)), None)


def refuse_unless_text(data: bytes, remedy: str) -> None:
    for start, name in _MISNAMED.items():
        if data.startswith(start):
            raise InputError(f"This is {name}, and not text. Give the file the ending of its format.")
    refuse_foreign(name_by_content(data[:200]), remedy)
