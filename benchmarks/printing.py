"""The option and the output that benchmarks share."""

import argparse


def quick(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="a small run, as a smoke test")
    return parser.parse_args().quick


def table(header, *rows):
    """Print a Markdown table of strings."""
    print(f"| {' | '.join(header)} |\n|---|{'--:|' * (len(header) - 1)}")
    print("".join(f"| {' | '.join(row)} |\n" for row in rows))
