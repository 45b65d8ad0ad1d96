"""Damage on which HDF5 would hang or fill the memory. One child process loads the files, so that a hang fails."""

import json
import subprocess
import sys
from pathlib import Path

import h5py

SOUND = Path(__file__).parents[1] / "saved" / "v2_posterior.nc"
LOAD_EACH = """
import sys, srgm_bayes as sb
for path in sys.argv[1:]:
    try:
        sb.load(path)
    except sb.DataError as error:
        print(error.__cause__)
"""


def mentions_of_mentions(file):
    root, keys = file["srgm_bayes"], [f"level{i}" for i in range(40)]
    root.attrs["record.keys"] = json.dumps(keys)
    for i, key in enumerate(keys):
        links = {f"{name}.link": f"/srgm_bayes/level{i - 1}" for name in "ab" if i}
        root.create_group(key).attrs.update(links | {"record.keys": json.dumps(["a", "b"] if i else [])})


def test_harmful_files_are_refused_at_once(tmp_path):
    edits = [
        ("circle", lambda file: file.__setitem__("srgm_bayes/again", file["srgm_bayes"])),
        ("circle", lambda file: file.__setitem__("srgm_bayes/again", h5py.SoftLink("/srgm_bayes"))),
        ("another file", lambda file: file.__setitem__("outside", h5py.ExternalLink(SOUND, "/"))),
        ("another file", lambda file: file.create_dataset("outside", (8,), "u1", external=[(SOUND, 0, 8)])),
        ("plug-in", lambda file: file.create_dataset("packed", (8,), "u1", compression="lzf")),
        ("larger than", lambda file: file.create_dataset("huge", (2**36,), "f8", chunks=(64,))),
        ("without end", mentions_of_mentions),
    ]
    sound = SOUND.read_bytes()
    paths = [tmp_path / f"{i}.nc" for i in range(len(edits) + 1)]
    for path, (_, edit) in zip(paths, edits, strict=False):
        path.write_bytes(sound)
        with h5py.File(path, "r+") as file:
            edit(file)
    heap = sound.index(b"GCOL") + 16
    paths[-1].write_bytes(sound[:heap] + bytes(64) + sound[heap + 64 :])
    run = subprocess.run([sys.executable, "-c", LOAD_EACH, *paths], capture_output=True, text=True, timeout=120)
    assert run.stderr == ""
    for expected, cause in zip([*(cause for cause, _ in edits), "heap"], run.stdout.splitlines(), strict=True):
        assert expected in cause
