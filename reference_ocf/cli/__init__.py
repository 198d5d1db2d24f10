"""The command `reference-ocf`."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence

from reference_ocf import __version__
from reference_ocf.cli import conform, demo, fit
from reference_ocf.cli.messages import describe, show_note
from reference_ocf.replication import command as replicate


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The exit status is 0 on success, 2 for bad input and 130 after Ctrl-C."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # labels that the terminal cannot show
    parser = _parser()
    arguments = parser.parse_args(fit.spelled_out(sys.argv[1:] if argv is None else argv))
    if "run" not in arguments:
        parser.print_help(sys.stderr)
        return 2
    try:
        with warnings.catch_warnings():
            warnings.showwarning = show_note
            status = int(arguments.run(arguments))
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain once more on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, OSError, ImportError, MemoryError) as error:
        print(f"Error: {describe(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("\nInterrupted.", file=sys.stderr)
        return 130
    return status


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="reference-ocf",
        description="The Ordered Correlation Forest: random forests for ordered outcomes.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")
    for command in (demo, fit, replicate, conform):
        command.add_parser(subparsers)
    return parser
