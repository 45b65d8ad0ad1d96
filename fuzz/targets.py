"""What is fuzzed. Each target takes bytes, and may raise nothing but DataError."""

import contextlib
import io
import json
import re
import struct
import tempfile
import zipfile
from pathlib import Path

import h5py
import numpy as np

import srgm_bayes as sb
from srgm_bayes.project import runner
from srgm_bayes.project.source import Opened, reading_options
from srgm_bayes.project.template import commented
from srgm_bayes.report import documents
from srgm_bayes.report.strict_json import as_json
from srgm_bayes.storage import netcdf
from srgm_bayes.storage.tree import digest, from_groups, to_groups

TESTS = Path(__file__).parents[1] / "tests"
SAMPLES = sorted((TESTS / "samples").iterdir())
SAVED = [path.read_bytes() for path in sorted((TESTS / "saved").glob("*.nc")) if path.stat().st_size < 300_000]
LOGS = [sb.datasets.load("tandem"), sb.read(TESTS / "logs" / "open_blockers.csv")]
SCRATCH = tempfile.TemporaryDirectory()
OPTIONS = [
    *[{}] * 8,
    *({"kind": kind} for kind in ("times", "gaps", "counts", "cumulative", "tracker")),
    {"end": 50},
    {"start": 2},
    {"start": "2026-03-04", "bin": "week"},
    {"columns": {"created": 2}},
    {"columns": {"period": 1, "failures": "2+3"}},
    {"filters": {"Severity": "1"}},
    {"exclude": {"1": ["", "1"]}},
    {"table": 2},
    {"decimal": ","},
    {"keep_all": True},
    *({"by": by} for by in (None, "severity", 2, 3, "labels")),
]
MEMBER_BREAK = b"\n@@"
ODD_VALUES = [None, "", "x", -1, 0, 1e308, float("nan"), [], {}, [[1]], True, 2**70, {"record.kind": "model"}]


def read(data):
    """The first byte picks the options."""
    with contextlib.suppress(sb.DataError):
        stream, options = io.BytesIO(data[1:]), OPTIONS[data[0] % len(OPTIONS) if data else 0]
        logs = sb.read_groups(stream, **options).values() if "by" in options else [sb.read(stream, **options)]
        assert logs and all(log.end > 0 and "failure" in repr(log) for log in logs)


def workbook(data):
    """An .xlsx file is mutated unpacked, since nearly any change to an archive only breaks its checksum."""
    if MEMBER_BREAK not in data:
        return read(data)
    members = dict(member.partition(b"\n")[::2] for member in data[1:].split(MEMBER_BREAK)[1:])
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in {
            name.decode("latin-1").split("\0")[0][:99] or "x": c for name, c in members.items()
        }.items():
            archive.writestr(name, content)
    return read(data[:1] + stream.getvalue())


def load(data):
    """The bytes are a recipe: a saved sample, the level at which to damage it, and the edits."""
    sample, level = data.ljust(2, b"\0")[:2]
    edits = list(struct.iter_unpack("<IBB", data[2 : 2 + min(len(data[2:]) // 6, 8) * 6]))
    (path := Path(SCRATCH.name) / "damaged.nc").write_bytes(SAVED[sample % len(SAVED)])
    # An edit may itself fail on what the one before it left, and then the file is loaded as it stands.
    with contextlib.suppress(Exception):
        (_edit_bytes, _edit_bytes, _edit_objects, _edit_records)[level % 4](path, edits)
    with contextlib.suppress(sb.DataError):
        use(sb.load(path))


def use(result):
    """Whatever loads must also answer, and be saved again."""
    repr(result)
    netcdf.as_netcdf(result)
    if isinstance(result, sb.Analysis):
        as_json(documents.analysis(result))
    if isinstance(estimate := getattr(result, "estimate", result), sb.Estimate):
        estimate.band([1.0, 2.0])
        estimate.forecast(1.0)
        repr(sb.release(estimate, max_intensity=1.0))


def project(data):
    """A project file is read, and made into all that a run needs but the fit."""
    (path := Path(SCRATCH.name) / "srgm.toml").write_bytes(data[1:])
    with contextlib.suppress(sb.DataError):
        loaded = sb.Project.load(path)
        runner.forecaster_of(loaded)
        reading_options(loaded)
        runner.request_for(loaded, Opened(LOGS[data[0] % len(LOGS) if data else 0]))
        commented(loaded, LOGS[0])


def _edit_bytes(path, edits):
    content = bytearray(path.read_bytes())
    for place, length, value in edits:
        at, length = place % len(content), 1 if length < 128 else length - 127
        content[at : at + length] = bytes([value]) * length
    path.write_bytes(content)


def _edit_objects(path, edits):
    with h5py.File(path, "r+") as file:
        file.visit((names := []).append)
        for place, how, value in edits:
            if (name := names[place % len(names)]) not in file or isinstance(
                file.get(name, getlink=True), h5py.SoftLink
            ):
                continue
            keys, other = list(file[name].attrs), names[value % len(names)]
            if how % 2 and keys:
                odd = [json.dumps(ODD_VALUES[value % len(ODD_VALUES)]), value, f"/{other}", np.zeros(3)]
                file[name].attrs[keys[place // len(names) % len(keys)]] = odd[how // 2 % 4]
                continue
            del file[name]
            if how // 2 % 4 == 1:
                file[name] = h5py.SoftLink(f"/{other}")
            elif how // 2 % 4 == 2:
                file.create_dataset(name, (1 + value**4,), "f8", chunks=True)
            elif how // 2 % 4 == 3:
                file[name] = file["/"]
                return


def _edit_records(path, edits):
    """The checksum is made again, so that the damage reaches the constructors."""
    with netcdf._open(path) as stored:
        if stored[netcdf.GROUP].attrs["format_version"] == 1:
            return
        tree = from_groups(stored[netcdf.GROUP], {})
    for place, _, value in edits:
        holder, key = (slots := list(_slots(tree)))[place % len(slots)]
        old = holder[key]
        odd = [old[:0], old[:1], old * -1, old * np.nan] if isinstance(old, np.ndarray) and old.ndim else ODD_VALUES
        holder[key] = odd[value % len(odd)]
    written = to_groups(tree, netcdf.GROUP, {})
    written[netcdf.GROUP].attrs.update(format_version=netcdf.FORMAT_VERSION, sha256=digest(tree))
    netcdf.xr.DataTree.from_dict(written).to_netcdf(path, engine="h5netcdf")


def _slots(tree):
    for key in tree if isinstance(tree, dict) else range(len(tree)):
        yield tree, key
        if isinstance(tree[key], dict | list) and not any(tree[key] is odd for odd in ODD_VALUES):
            yield from _slots(tree[key])


def _unpacked(path):
    if path.suffix != ".xlsx":
        return path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if "theme" not in name and "docProps" not in name]
        return b"".join(MEMBER_BREAK + name.encode() + b"\n" + archive.read(name) for name in names)


def seeds(target):
    if target == "project":
        # The template with each of its commented settings switched on in turn.
        lines = commented(sb.Project(data={"file": "log.csv"}), LOGS[1]).splitlines()
        settings = [i for i, line in enumerate(lines) if re.match(r"# ?\w+ = ", line)]
        files = ([line.lstrip("# ") if i == on else line for i, line in enumerate(lines)] for on in settings)
        return [b"\1" + "\n".join(line for line in file if line[:1] not in "#").encode() for file in files]
    if target == "load":
        return [bytes([sample, level, 7, 1, 0, 0, 1, 1]) for sample in range(len(SAVED)) for level in range(1, 4)]
    books = [path for path in SAMPLES if path.suffix in (".xlsx", ".xls")]
    contents = map(_unpacked, books) if target == "workbook" else (p.read_bytes() for p in SAMPLES if p not in books)
    return [b"\0" + content for content in contents]
