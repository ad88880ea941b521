"""The official influents of the IWA benchmarks."""

from pyplant.studies.publication import Record

_PUBLISHED_AT = "github.com/wwtmodels/Benchmark-Simulation-Models"

DRY = Record("BSM1's dry weather", 14, 18446.33, _PUBLISHED_AT)
RAIN = Record("BSM1's rain", 14, 21319.75, _PUBLISHED_AT)
STORM = Record("BSM1's storms", 14, 19744.72, _PUBLISHED_AT)
BSM2 = Record("BSM2's 609 days", 609, 21021.89, _PUBLISHED_AT)
