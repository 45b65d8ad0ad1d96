"""The `srgm` command. The numerical packages load inside each command, so that help is instant."""


def main() -> None:
    from srgm_bayes.cli.commands import app

    app(prog_name="srgm")
