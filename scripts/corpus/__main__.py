import sys
from pathlib import Path

import click

from scripts.corpus.build import Failure, digest, fetch, install
from scripts.corpus.sources import SOURCES


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(SOURCES)))
@click.option(
    "-o",
    "corpus",
    type=click.Path(file_okay=False, path_type=Path),
    default=Path(__file__).parents[2] / "corpus",
    help="Where to write. By default corpus/ in the checkout, where tests and benchmarks look.",
)
@click.option("--host", default="https://github.com", show_default=True, help="Where OWNER/REPOSITORY is cloned from.")
def main(names: tuple[str, ...], corpus: Path, host: str) -> None:
    """Rebuild the named parts of the corpus from their upstream repositories, or all of them."""
    failed = []
    for name in names or SOURCES:
        source = SOURCES[name]
        url = f"{host.rstrip('/')}/{source.repository}"
        try:
            result = fetch(source, url)
            install(source, url, result, corpus)
        except (Failure, OSError) as error:
            click.echo(f"{name}: error: {error}", err=True)
            failed.append(name)
            continue
        if digest(result.files) == source.digest:
            click.echo(f"{name}: as expected, from {source.repository} at {result.commit[:7]}")
        else:
            click.echo(
                f"{name}: warning: {source.repository} at {result.commit[:7]} does not give the files that the tests "
                "and benchmarks were made with, so their counts and figures may differ",
                err=True,
            )
    if failed:
        click.echo(f"Not rebuilt: {' '.join(failed)}", err=True)
        sys.exit(2)


if __name__ == "__main__":
    main(prog_name="python -m scripts.corpus")
