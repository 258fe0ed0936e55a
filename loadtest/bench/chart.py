"""Bar charts as one SVG image that follows the reader's light or dark setting."""
from collections.abc import Iterator, Mapping
from html import escape

from ..rig.table import rounded
from .measure import Figures

COLUMNS = 2
PANEL_WIDTH, PANEL_HEIGHT, ROW_HEIGHT = 400, 150, 24
LABEL_WIDTH, LONGEST_BAR = 90, 240

STYLE = """
  svg { font: 13px system-ui, sans-serif; fill: #1f2328; background: #fff }
  .title { font-weight: 600 } .peer { fill: #9aa4af } .ours { fill: #0969da }
  @media (prefers-color-scheme: dark) { svg { fill: #e6edf3; background: #0d1117 } .ours { fill: #4493f8 } }
"""


def panel(title: str, figures: Figures) -> Iterator[str]:
    yield f'<text class="title" y="14">{escape(title)}</text>'
    for row, (name, value) in enumerate(sorted(figures.items(), key=lambda bar: bar[1]), 1):
        top, length = row * ROW_HEIGHT + 2, round(LONGEST_BAR * value / max(figures.values()))
        kind = "ours" if name == "hyperpage" else "peer"
        yield f'<text y="{top + 13}">{escape(name)}</text>'
        yield f'<rect class="{kind}" x="{LABEL_WIDTH}" y="{top}" width="{length}" height="17" rx="2"/>'
        yield f'<text x="{LABEL_WIDTH + length + 6}" y="{top + 13}">{rounded(value)}</text>'


def draw(charts: Mapping[str, Figures]) -> str:
    width, height = COLUMNS * PANEL_WIDTH + 16, -(-len(charts) // COLUMNS) * PANEL_HEIGHT + 32
    lines = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
             f'viewBox="0 0 {width} {height}" role="img">',
             "<title>hyperpage beside other caches</title>", f"<style>{STYLE}</style>"]
    for index, (title, figures) in enumerate(charts.items()):
        row, column = divmod(index, COLUMNS)
        lines += [f'<g transform="translate({16 + column * PANEL_WIDTH} {16 + row * PANEL_HEIGHT})">',
                  *panel(title, figures), "</g>"]
    return "\n".join([*lines, f'<text x="16" y="{height - 12}">Shorter is better.</text>', "</svg>\n"])
