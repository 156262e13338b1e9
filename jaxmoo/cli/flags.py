"""Parsers of flag values that several subcommands share."""

import argparse
import ast
from typing import Any


def number(text: str) -> float:
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected a number, got {text!r}") from None


def character(text: str) -> str:
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)


def setting(text: str) -> tuple[str, Any]:
    """Split ``NAME=VALUE``. The value is a Python literal if it parses as one, or else text."""
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, got {text!r}")
    spelled = {"true": "True", "false": "False", "none": "None"}.get(value.lower(), value)
    try:
        return name.replace("-", "_"), ast.literal_eval(spelled)
    except (MemoryError, RecursionError, SyntaxError, ValueError):  # the first two if too deep
        return name.replace("-", "_"), value


def add_settings(parser: argparse.ArgumentParser, flag: str, purpose: str) -> None:
    """Add a flag that takes ``NAME=VALUE`` and may be repeated."""
    options: dict[str, Any] = {"action": "append", "default": [], "metavar": "NAME=VALUE"}
    parser.add_argument(flag, type=setting, help=f"{purpose}; may be repeated", **options)
