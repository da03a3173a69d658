"""``jssp-rs convert``: save an instance in another format."""

import argparse
import io
import sys
import warnings

from .._model.instance import shop_of
from ..formats._write import WRITERS, format_for, write, write_to
from . import _status
from ._flags import Subparsers
from ._reading import add_reading_flags, read_instance


def add_parser(subparsers: Subparsers) -> argparse.ArgumentParser:
    parser = subparsers.add_parser(
        "convert",
        help="save an instance in another format",
        description="Read an instance in any format, and write it in another.",
        epilog="Try: jssp-rs convert ft06 ft06.xlsx",
    )
    parser.add_argument(
        "instance", metavar="FILE_OR_NAME", help="a file, a bundled name, or - for standard input"
    )
    target = parser.add_mutually_exclusive_group()
    target.add_argument("target", nargs="?", metavar="OUTPUT", help="default: standard output")
    target.add_argument("-o", "--output", metavar="OUTPUT", help="the same")
    parser.add_argument(
        "--to",
        choices=list(WRITERS),
        help="default: as OUTPUT ends (.txt, .fjs, .json, .csv, .tsv, .xlsx), "
        "or csv on standard output",
    )
    add_reading_flags(parser)
    return parser


def run(options: argparse.Namespace) -> int:
    path = options.target or options.output or "-"
    if path != "-":
        format = format_for(path, options.to)
        write(read_instance(options), path, format=format)
        return _status.SUCCESS
    if options.to == "xlsx" and sys.stdout.isatty():
        raise ValueError("xlsx is not text; name a file to write it to")
    content = io.BytesIO()
    for loss in write_to(content, shop_of(read_instance(options)), options.to or "csv"):
        warnings.warn(loss, stacklevel=1)
    sys.stdout.buffer.write(content.getbuffer())
    return _status.SUCCESS
