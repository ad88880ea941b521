"""Solves a publication's cases, and sets its figures beside ours."""

import importlib
import pkgutil
from typing import Any

from pyplant.errors import unknown
from pyplant.solvers.progress import Progress, silent
from pyplant.solvers.result import Result
from pyplant.studies import publications
from pyplant.studies.publication import Publication
from pyplant.verbs import solve


def reproduce(study: str, *, progress: Progress = silent) -> Result:
    """The table "rows" has each figure with its standing. The values are ours, named "case/figure"."""
    known = [module.name for module in pkgutil.iter_modules(publications.__path__)]
    if study not in known:
        raise unknown("study", str(study), known)
    paper: Publication = importlib.import_module(f"{publications.__name__}.{study}").PUBLICATION
    build = importlib.import_module(f"pyplant.flowsheets.{paper.plant}").build
    results = {}
    for k, (case, options) in enumerate(paper.cases.items()):
        progress(f"Solving case {case}", k / len(paper.cases))
        results[case] = solve(build(**options))

    rows: list[dict[str, Any]] = []
    for figure in paper.figures:
        for case, published in figure.published.items():
            ours = figure.formula(results, case) if figure.formula else results[case][figure.name]
            row = {"case": case, "figure": figure.name, "published": published, "ours": ours, "unit": figure.unit}
            within = None if figure.band is None else abs(ours - published) <= figure.band
            rows.append(row | {"band": figure.band, "within": within, "standing": figure.standing, "status": "ok"})
    values, units = ({f"{row['case']}/{row['figure']}": row[key] for row in rows} for key in ("ours", "unit"))
    warnings = [f"Case {case}: {warning}" for case, result in results.items() for warning in result.warnings]
    about = {"plant": paper.plant, "verb": "reproduce", "citation": paper.citation, "caveat": paper.caveat}
    return Result(about, values, units, warnings, {"rows": rows})
