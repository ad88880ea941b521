"""Sankey diagrams. The nodes are placed and lettered here, because Plotly's own labels run into each other."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate

from scipy.optimize import isotonic_regression

from pyplant.report.charts.style import BLUE, GREEN, GREY, ORANGE, VIOLET, Json, figure, plain, rounded
from pyplant.report.lettering import wrapped
from pyplant.report.loads import LEAST_SHARE, Loads, Stop, depths, loads_of
from pyplant.report.parts import Chart
from pyplant.report.words import number
from pyplant.solvers.result import Result

_WIDTH, _LEFT, _RIGHT, _BAND, _LINE, _LETTER, _NODE = 1060, 56, 230, 170, 15, 7, 12  # px
_COLOURS = {"feed": BLUE, "stage": GREY, "outflow": GREEN, "loss": ORANGE, "return": VIOLET, "back": VIOLET}
_ELEMENTS = {"COD": "COD", "N": "Nitrogen"}


def sankey_charts(result: Result) -> Iterator[Chart]:
    connections = result.tables.get("connections") or [{}]
    for element, words in _ELEMENTS.items():
        if element in connections[0] and (loads := loads_of(result, element)):
            note = "Per cent of all that enters. A loop of return sludge counts as one stage"
            note += f", and loads below {100 * LEAST_SHARE:g} % are left out."
            made = _sankey(loads, f"kg {element}/d")
            yield Chart(f"sankey/{element}", f"{words} (kg {element}/d)", made, note, wide=True)


def _sankey(loads: Loads, unit: str) -> Json:
    depth = depths(loads)
    onward = {stop: [b for a, b in loads if a == stop] for stop in depth}
    sizes = {s: max(sum(v for ends, v in loads.items() if ends[side] == s) for side in (0, 1)) for s in depth}
    entering, last = sum(size for stop, size in sizes.items() if stop.kind == "feed"), max(depth.values())
    columns = {stop: depth[stop] if onward[stop] else last for stop in depth}
    # Without padding, Plotly lets the fullest of these columns fill the trace's domain.
    scale = _BAND / max(sum(sizes[s] for s in columns if columns[s] == k) for k in range(last + 1))
    columns |= {stop: min(columns[b] for b in onward[stop]) - 1 for stop in depth if not depth[stop]}

    span = _WIDTH - _LEFT - _RIGHT
    labels = {}
    for stop, size in sizes.items():
        letters = min(int(span / last), 2 * _LEFT if not columns[stop] else span) if onward[stop] else _RIGHT - 30
        name = f"{stop.name} (returned)" if stop.kind in ("return", "back") else stop.name
        share = f" ({100 * size / entering:.{1 if size < 0.1 * entering else 0}f} %)" * (stop.kind != "stage")
        labels[stop] = [*map(plain, wrapped(name, letters // _LETTER - 1, 3)), f"<b>{number(size, 3)}</b>{share}"]
    ys, height = _heights(loads, columns, {s: scale * v for s, v in sizes.items()}, labels)

    place = {stop: k for k, stop in enumerate(depth)}
    xs = {stop: 1e-3 + 0.998 * columns[stop] / last for stop in depth}  # Plotly takes a zero for no position
    nodes = {"label": [plain(stop.name) for stop in place], "color": [_COLOURS[stop.kind] for stop in place]}
    nodes |= {"x": rounded(xs.values()), "y": rounded(ys[stop] / _BAND for stop in place)}  # type: ignore[dict-item]
    links: Json = {"source": [place[a] for a, _ in loads], "target": [place[b] for _, b in loads]}
    links |= {"value": rounded(loads.values()), "color": [_tint(*ends) for ends in loads]}
    trace: Json = {"type": "sankey", "arrangement": "fixed", "link": links, "domain": {"y": [1 - _BAND / height, 1]}}
    trace |= {"node": nodes | {"pad": 0, "thickness": _NODE, "line": {"width": 0}}, "valuesuffix": f" {unit}"}
    trace |= {"valueformat": ",.4~r", "textfont": {"color": "rgba(0,0,0,0)", "shadow": "none"}}
    annotations = []
    for stop, lines in labels.items():
        above = {"yanchor": "bottom", "xanchor": "center", "yshift": round(scale * sizes[stop] / 2)}
        beside = {"yanchor": "middle", "xanchor": "left", "xshift": _NODE, "align": "left"}
        spot = {"xref": "paper", "yref": "paper", "x": xs[stop], "y": 1 - ys[stop] / height, "showarrow": False}
        annotations.append(spot | {"text": "<br>".join(lines), "font": {"size": 11}} | (above if onward[stop] else beside))
    margin = {"l": _LEFT, "r": _RIGHT, "t": 10, "b": 10}
    return figure([trace], height + 20, width=_WIDTH, margin=margin, annotations=annotations)


def _tint(source: Stop, target: Stop) -> str:
    colour = _COLOURS[source.kind if target.kind == "stage" else target.kind]
    return f"rgba({','.join(map(str, bytes.fromhex(colour[1:])))},0.3)"


def _heights(
    loads: Loads, columns: dict[Stop, int], sizes: dict[Stop, float], labels: dict[Stop, list[str]]
) -> tuple[dict[Stop, float], int]:
    """The middle of each node from the top, and the height of all. Each stands level with where its load goes."""
    last = max(columns.values())
    onward: dict[Stop, list[Stop]] = defaultdict(list)
    for source, target in sorted(loads, key=lambda ends: (ends[1].kind != "loss", ends[1].kind == "return")):
        onward[source].append(target)
    ends = list(dict.fromkeys(end for stop in columns if stop not in {b for _, b in loads} for end in _ends(stop, onward)))
    slots = [max(sizes[end], _LINE * len(labels[end])) + 8 for end in ends]
    ys = {end: bottom - slot / 2 for end, slot, bottom in zip(ends, slots, accumulate(slots), strict=True)}
    tops = [0.0]
    for column in range(last - 1, -1, -1):
        wanted = {
            stop: sum(loads[stop, b] * ys[b] for b in onward[stop]) / sum(loads[stop, b] for b in onward[stop])
            for stop in columns
            if columns[stop] == column
        }
        stops = sorted(wanted, key=wanted.__getitem__)
        slots = [sizes[stop] + _LINE * len(labels[stop]) + 10 for stop in stops]
        packed = [bottom - sizes[stop] / 2 for stop, bottom in zip(stops, accumulate(slots), strict=True)]
        # The least shifts that keep the nodes of a column apart.
        shifts = isotonic_regression(
            [wanted[stop] - y for stop, y in zip(stops, packed, strict=True)], weights=[sizes[stop] for stop in stops]
        ).x.tolist()
        ys |= {stop: y + shift for stop, y, shift in zip(stops, packed, shifts, strict=True)}
        tops += shifts[:1]
    bottom = max(y + max(sizes[stop], _LINE * len(labels[stop]) * (stop in ends)) / 2 for stop, y in ys.items())
    return {stop: y - min(tops) for stop, y in ys.items()}, max(round(bottom - min(tops)) + 4, _BAND)


def _ends(stop: Stop, onward: dict[Stop, list[Stop]]) -> list[Stop]:
    """Where the load of `stop` ends, from the top: its losses, its outflows, the stages after it, and its returns."""
    if not onward[stop]:
        return [stop]
    parts = sorted((_ends(target, onward) for target in onward[stop]), key=lambda ends: ends[0].kind == "return")
    return list(dict.fromkeys(end for ends in parts for end in ends))
