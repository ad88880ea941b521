"""A tank with carriers."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from pyomo.core import Expression

from pyplant.core import Setting
from pyplant.core.chemistry import Solution
from pyplant.core.reactions import Reactions
from pyplant.core.setting import finite, whole
from pyplant.core.smooth import Expr
from pyplant.errors import InputError
from pyplant.units.film import Film
from pyplant.units.tank import Tank

_ANY_SOLUTE = 1e-4  # m2/d
_LOWEST_FRACTION = -0.01


class MBBR(Tank):
    """A stirred tank with a biofilm on carriers; with return sludge in its feed it is an IFAS tank.

    The film's elements lie between the depths in `mesh` (0 at the carrier), each split into `refine` parts.
    With `held_thickness` (um), whatever would thicken the film detaches.
    """

    fill = Setting("-", "share of the volume filled with carriers", at_least=0, at_most=1)
    specific_area = Setting("m2/m3", "protected area of the carriers", above=0)
    density = Setting("g COD/m3", "solids in the film", default=50_000, above=0)
    detachment = Setting("1/(m d)", "detachment velocity over thickness squared", default=1000, above=0)
    attachment = Setting("m/d", "velocity at which suspended solids attach", default=0.01, at_least=0)
    D_X = Setting("m2/d", "mixing of solids in the film", default=1e-8, above=0)
    boundary_layer = Setting("m", "thickness of the liquid boundary layer", default=1e-4, at_least=0)
    diffusion_ratio = Setting("-", "diffusivity in the film over that in water", default=0.8, above=0)

    def __init__(
        self, *, mesh: Sequence[float] = (0, 0.5, 0.75, 0.9, 0.97, 1), refine: int = 1, **settings: Any
    ) -> None:
        super().__init__(**settings)
        depths, parts = [finite("A depth of the mesh", z) for z in mesh], whole("refine", refine, 1, 20)
        if depths[:1] != [0] or depths[-1] != 1 or any(b - a < 1e-4 * parts for a, b in pairwise(depths)):
            raise InputError("A film's mesh must rise from 0 to 1, in elements of at least 0.0001.")
        self._edges = [round(a + (b - a) * k / parts, 6) for a, b in pairwise(depths) for k in range(parts)] + [1.0]

    def settings(self) -> dict[str, Setting]:
        settings = super().settings()
        for i, component in self.kinetics.definition.components.items():
            if component.phase == "soluble" and component.in_film:
                default = component.diffusivity or _ANY_SOLUTE
                settings[f"D_{i}"] = Setting("m2/d", f"diffusivity of {i} in water", default=default, above=0)
        if self._given.get("held_thickness") is not None:
            del settings["detachment"]
            settings["held_thickness"] = Setting("um", "thickness of the film, held exactly", above=0)
        return settings

    def _furnish(self, time: Any, kinetics: Reactions, solution: dict[float, Solution]) -> None:
        self.film = film = Film()
        film.build(time, kinetics, self._edges, solution)
        self.film_area = Expression(expr=self.volume * self.fill * self.specific_area)
        self.film_thickness = Expression(time, rule=lambda _, t: 1e6 * film.L[t])
        self.uptake = Expression(time, film.components, rule=lambda _, t, i: -film.N[t, 1, i])
        self.report("area", self.film_area, "m2", "area of the film")
        self.report("thickness", self.film_thickness, "um", "thickness of the film")
        self.highlights.append("thickness")
        for i in film.components:
            component = kinetics.definition.components[i]
            unit = component.unit.replace("/m3", "/(m2 d)")
            self.report(f"flux_{i}", self.uptake, unit, f"{component.description} entering the film", index=(i,))
            for z in film.zeta:
                self.report(f"{i}@{z:g}", film.C, component.unit, component.description, index=(z, i), kind="profile")

    def _from_carriers(self, t: float, i: str) -> Expr:
        film, kinetics = self.film, self.kinetics
        if i in film.components:
            released = film.N[t, 1, i]
        elif any((j, i) in kinetics.nu for j in kinetics.processes):  # made in the film, but not kept there
            released = film.per_area(t, lambda z: kinetics.production(i, film.rate, t, z))
        else:
            return 0
        return self.fill * self.specific_area * released

    def inventory(self, element: str, t: float) -> Expr:
        film, kinetics = self.film, self.kinetics
        held = film.per_area(t, lambda z: kinetics.amount(element, {i: film.C[t, z, i] for i in film.components}))
        return super().inventory(element, t) + self.film_area * held

    def demands(self, t: float) -> dict[str, Expr]:
        return super().demands(t) | {"carriers": self.volume * self.fill}

    def review(self, lowest: dict[str, float], highest: dict[str, float]) -> list[str]:
        name, film = self.local_name, self.film
        least, solid = min(
            ((lowest[f"{name}.{i}@{z:g}"], i) for i in film.filling for z in film.inside), default=(0, "")
        )
        fraction, warnings = least / lowest[f"{name}.density"], super().review(lowest, highest)
        if fraction < _LOWEST_FRACTION:
            dip = f"the share of {solid} dips to {fraction:.2g}"
            warnings.append(f"The film's mesh in {name} is too coarse: {dip}; refine it.")
        return warnings

    def tables(self, last: dict[str, float], means: dict[str, float]) -> dict[str, list[dict[str, Any]]]:
        name, film = self.local_name, self.film
        rows = [
            {"location": name, "zeta": float(z), "distance_um": z * last[f"{name}.thickness"]}
            | {i: last[f"{name}.{i}@{z:g}"] for i in film.components}
            for z in film.zeta
        ]
        return {"profiles": rows}
