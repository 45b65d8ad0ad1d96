"""python fuzz/run.py read|workbook|project|load FOLDER [libFuzzer's flags]

FOLDER keeps the corpus between runs, and each finding. Give a finding's file in place of FOLDER to repeat it.
"""

import random
import resource
import sys
import warnings
from pathlib import Path

import atheris
import tokens

MEMORY_MB, SECONDS_PER_INPUT, SECONDS = 2048, 10, 900

with atheris.instrument_imports(
    include=["srgm_bayes.readers", "srgm_bayes.storage", "srgm_bayes.data", "srgm_bayes.project", "xlrd"]
):
    import targets

    import srgm_bayes.readers.containers.xls
    import srgm_bayes.readers.read  # noqa: F401


def mutate(data, most, seed):
    rng = random.Random(seed)
    if rng.random() < 0.4 or len(data) < 2:
        return atheris.Mutate(data, most)
    if rng.random() < 0.1:
        return rng.randbytes(1) + data[1:]
    if targets.MEMBER_BREAK in data:
        return data[:1] + tokens.edited_xml(data[1:], rng)[: most - 1]
    text = tokens.edited(data[1:].decode(errors="surrogateescape"), rng)
    return data[:1] + text.encode(errors="surrogateescape")[: most - 1]


def main(name, place, *flags):
    ignored = []
    sys.unraisablehook = ignored.append

    def one_input(data):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            getattr(targets, name)(data)
        assert not ignored, ignored[0]

    if not Path(place).is_file():
        (corpus := Path(place) / name).mkdir(parents=True, exist_ok=True)
        for number, seed in enumerate(targets.seeds(name)):
            (corpus / f"seed{number}").write_bytes(seed)
        flags, place = (f"-artifact_prefix={place}/{name}-", f"-max_total_time={SECONDS}", *flags), corpus
    # libFuzzer looks at the memory only once a second, in which a runaway could take the whole machine.
    resource.setrlimit(resource.RLIMIT_DATA, (2 * MEMORY_MB << 20,) * 2)
    limits = [f"-rss_limit_mb={MEMORY_MB}", f"-timeout={SECONDS_PER_INPUT}", "-len_control=0"]
    atheris.Setup(
        [sys.argv[0], str(place), *limits, *flags], one_input, **({} if name == "load" else {"custom_mutator": mutate})
    )
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
