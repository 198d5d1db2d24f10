"""`reference-ocf conform`, which lives in `cli/conform.py`."""

from reference_ocf.cli.conform import add_parser

__all__ = ["add_parser"]
