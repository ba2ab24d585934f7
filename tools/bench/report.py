"""Tables, and the paper's kind of plot as SVG."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape

from measure import METHODS, Result

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = {
    "pdl": "#000000",
    "gcda": "#0072b2",
    "ilcp": "#e69f00",
    "ilcp-star": "#d55e00",
    "sada": "#009e73",
    "r-index": "#cc79a7",
}
PANEL_WIDTH, PANEL_HEIGHT, LEGEND_WIDTH = 340, 330, 130
LEFT, RIGHT, TOP, BOTTOM = 58, PANEL_WIDTH - 12, 32, PANEL_HEIGHT - 46


def tsv_table(results: Sequence[Result]) -> str:
    rows = (
        f"{row.experiment}\t{row.method}\t{row.bits_per_symbol:.3f}\t{row.microseconds:.3f}\t{row.patterns}\n"
        for row in results
    )
    return "experiment\tmethod\tbits_per_symbol\tmicroseconds\tpatterns\n" + "".join(rows)


def rounded(value: float) -> str:
    """Three significant digits, with no exponent."""
    return f"{value:.{max(0, 2 - math.floor(math.log10(value)))}f}"


def markdown_table(results: Sequence[Result]) -> str:
    """A row for each method, and for each experiment a column of bits per symbol / µs per pattern."""
    experiments = list(dict.fromkeys(result.experiment for result in results))
    cells = {
        (row.method, row.experiment): f"{rounded(row.bits_per_symbol)} / {rounded(row.microseconds)}"
        for row in results
    }
    rows = [["Bits per symbol / µs per pattern", *experiments], ["---", *["--:"] * len(experiments)]]
    rows += [[f"`{method}`", *(cells[method, name] for name in experiments)] for method in METHODS]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


@dataclass(frozen=True)
class LogAxis:
    """Runs from a round value below the data to one above it, between two pixel positions."""

    ticks: list[float]
    start: float
    end: float

    @staticmethod
    def around(values: Sequence[float], start: float, end: float) -> "LogAxis":
        low, high = min(values) / 1.05, max(values) * 1.05
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        round_values = [digit * 10.0**power for power in powers for digit in (1, 2, 5)]
        first = max(value for value in round_values if value <= low)
        last = min(value for value in round_values if value >= high)
        return LogAxis([value for value in round_values if first <= value <= last], start, end)

    def pixel(self, value: float) -> float:
        share = math.log(value / self.ticks[0]) / math.log(self.ticks[-1] / self.ticks[0])
        return round(self.start + share * (self.end - self.start), 1)


def colour_of(method: str) -> str:
    return COLOURS[method.removesuffix("-wt").removesuffix("-isa")]


def marker(method: str, x: float, y: float, opacity: float = 1) -> str:
    """The colour tells how rows are found, and the shape how they are counted."""
    paint = f'fill="{colour_of(method)}" fill-opacity="{opacity:.2f}" stroke="{colour_of(method)}"'
    if method.endswith("-wt"):
        return f'<circle cx="{x}" cy="{y}" r="4.5" {paint}/>'
    outline = "m-4-4h8v8h-8z" if method.endswith("-isa") else "m0-6l6 6l-6 6l-6-6z"
    return f'<path d="M{x} {y}{outline}" {paint}/>'


def label(text: str, x: float, y: float, anchor: str = "middle", attributes: str = "") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" {attributes}>{escape(text)}</text>'


def panel(title: str, results: Sequence[Result], size: LogAxis, time: LogAxis) -> Iterator[str]:
    for tick in size.ticks:
        yield f'<path d="M{size.pixel(tick)} {TOP}V{BOTTOM}" stroke="#ddd"/>'
        yield label(f"{tick:g}", size.pixel(tick), BOTTOM + 16)
    for tick in time.ticks:
        yield f'<path d="M{LEFT} {time.pixel(tick)}H{RIGHT}" stroke="#ddd"/>'
        yield label(f"{tick:g}", LEFT - 6, time.pixel(tick) + 4, "end")
    yield label(title, (LEFT + RIGHT) / 2, TOP - 12, attributes='font-weight="bold"')
    yield label("bits per symbol", (LEFT + RIGHT) / 2, BOTTOM + 36)
    yield label("µs per pattern", -(TOP + BOTTOM) / 2, 16, attributes='transform="rotate(-90)"')
    for method in METHODS:
        own = [result for result in results if result.method == method]
        points = [(size.pixel(result.bits_per_symbol), time.pixel(result.microseconds)) for result in own]
        if len(points) > 1:
            line = " ".join(f"{x},{y}" for x, y in points)
            yield f'<polyline points="{line}" fill="none" stroke="{colour_of(method)}" opacity="0.5"/>'
        # As in the paper, a series goes from light to dark.
        for number, (x, y) in enumerate(points, 1):
            yield marker(method, x, y, (number / len(points)) ** 1.5)


def svg_plot(panels: Mapping[str, Sequence[Result]]) -> str:
    """Panels side by side, on the same logarithmic axes."""
    results = [result for results in panels.values() for result in results]
    size = LogAxis.around([result.bits_per_symbol for result in results], LEFT, RIGHT)
    time = LogAxis.around([result.microseconds for result in results], BOTTOM, TOP)
    legend_x = len(panels) * PANEL_WIDTH + 16
    box = f'width="{legend_x + LEGEND_WIDTH}" height="{PANEL_HEIGHT}"'
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {box} font-family="sans-serif" font-size="12">',
        f'<rect {box} fill="#fff"/>',
    ]
    for number, (title, own) in enumerate(panels.items()):
        parts += [
            f'<g transform="translate({number * PANEL_WIDTH})">',
            *panel(title, own, size, time),
            "</g>",
        ]
    for number, method in enumerate(METHODS):
        y = TOP + 10 + 22 * number
        parts += [marker(method, legend_x, y), label(method, legend_x + 14, y + 4, "start")]
    return "\n".join([*parts, "</svg>\n"])
