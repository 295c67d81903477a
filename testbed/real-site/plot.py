"""Draws the forecast savings against the measured ones, as SVG."""

from forecasts import CHANGES, Case
from sites import SET_ASIDE

# Okabe and Ito's, which people with a colour blindness can tell apart.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"]
LEAST, MOST = -0.1, 0.7
SIDE, LEFT, TOP = 400, 60, 15


def x_of(saving: float) -> float:
    return round(LEFT + SIDE * (saving - LEAST) / (MOST - LEAST), 1)


def y_of(saving: float) -> float:
    return round(TOP + SIDE * (MOST - saving) / (MOST - LEAST), 1)


def dot(x: float, y: float, colour: str, is_hollow: bool) -> str:
    return (f'<circle cx="{x}" cy="{y}" r="3.5" stroke="{colour}" stroke-width="1.5" '
            f'fill="{"white" if is_hollow else colour}"/>')


def plot(cases: list[Case]) -> str:
    band = [(LEAST, LEAST), (LEAST, LEAST + 0.04), (0.16, 0.2), (MOST / 1.25, MOST), (MOST, MOST),
            (MOST, 0.75 * MOST), (0.16, 0.12), (LEAST + 0.04, LEAST)]
    parts = ['<rect width="720" height="465" fill="white"/>',
             f'<polygon points="{" ".join(f"{x_of(x)},{y_of(y)}" for x, y in band)}" fill="#e8e8e8"/>',
             f'<path d="M{LEFT} {TOP}v{SIDE}h{SIDE}M{LEFT} {TOP + SIDE}l{SIDE} -{SIDE}" '
             'stroke="gray" fill="none"/>',
             f'<text x="{LEFT + SIDE // 2}" y="455" text-anchor="middle">'
             'Page latency saved, measured in Chromium</text>',
             f'<text transform="translate(18 {TOP + SIDE // 2}) rotate(-90)" text-anchor="middle">'
             'Forecast from the log alone</text>']
    for percent in range(round(100 * LEAST), round(100 * MOST) + 1, 10):
        parts.append(f'<text x="{x_of(percent / 100)}" y="433" text-anchor="middle">{percent}%</text>'
                     f'<text x="{LEFT - 6}" y="{y_of(percent / 100) + 4}" text-anchor="end">'
                     f'{percent}%</text>')
    for name, colour in zip(CHANGES, COLOURS):
        parts += (dot(x_of(case.savings[name].measured), y_of(case.savings[name].forecast), colour,
                      case.site in SET_ASIDE) for case in cases)
    for row, (name, colour) in enumerate([*zip(CHANGES, COLOURS), ("on a site that was set aside", "gray")]):
        y = TOP + 15 + 22 * row
        parts.append(dot(485, y, colour, row == len(CHANGES)) + f'<text x="497" y="{y + 4}">{name}</text>')
    parts.append('<rect x="479" y="178" width="12" height="12" fill="#e8e8e8"/>'
                 '<text x="497" y="188">within 4 points, or a quarter</text>')
    return ('<svg xmlns="http://www.w3.org/2000/svg" width="720" height="465" font-family="sans-serif" '
            'font-size="12">\n' + "\n".join(parts) + "\n</svg>\n")
