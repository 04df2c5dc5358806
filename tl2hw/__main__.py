"""Starts the `tl2hw` command."""

import os
import signal


def _interrupted(*_: object) -> None:
    os.write(2, b"interrupted\n")
    os._exit(130)


def main() -> None:
    # Nothing needs cleaning up yet, and an exception inside an import would come out as a traceback.
    previous = signal.signal(signal.SIGINT, _interrupted)
    from . import cli

    signal.signal(signal.SIGINT, previous)
    cli.main()


if __name__ == "__main__":
    main()
