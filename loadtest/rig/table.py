"""Figures as people read them."""
from collections.abc import Mapping, Sequence

Row = Mapping[str, str | float]


def rounded(number: float) -> str:
    """To about three significant digits."""
    decimals = sum(number < bound for bound in (100, 10, 0.1))
    return f"{number:,.{decimals}f}" if number else "0"


def markdown(rows: Sequence[Row]) -> str:
    """A table that also lines up in a terminal. Its headings are the first row's keys."""
    columns = []
    for heading, first in rows[0].items():
        cells = [heading, *(cell if isinstance(cell := row[heading], str) else rounded(cell) for row in rows)]
        width = max(3, *map(len, cells))
        is_text = isinstance(first, str)
        cells.insert(1, "-" * (width - 1) + ("-" if is_text else ":"))
        columns.append([cell.ljust(width) if is_text else cell.rjust(width) for cell in cells])
    return "\n".join(f"| {' | '.join(line)} |" for line in zip(*columns))
