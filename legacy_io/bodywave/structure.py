"""`fort.2`: attenuation, and the layers at the source, the stations and the bounce point of PP."""

from collections.abc import Sequence
from typing import NamedTuple

from legacy_io.bodywave import limits
from legacy_io.listed import Lists


class Layer(NamedTuple):
    """Water has a Vs of 0. The last layer of a stack is a half-space, whatever its thickness."""

    vp_km_s: float
    vs_km_s: float
    density_g_cm3: float
    thickness_km: float = 0.0


class Structure(NamedTuple):
    """Depths count from the top of `source`, and so from the sea's surface if it has water."""

    source: Sequence[Layer]
    receiver: Sequence[Layer]
    bounce: Sequence[Layer] = (Layer(6.5, 3.74, 2.87),)
    t_star_p_s: float = 1.0
    t_star_s_s: float = 4.0
    title: str = ""

    @property
    def sea_floor_km(self) -> float:
        return 0.0 if self.source[0].vs_km_s else self.source[0].thickness_km

    def layer_at(self, depth_km: float) -> Layer:
        """A depth on an interface belongs to the layer below."""
        for layer in self.source[:-1]:
            depth_km -= layer.thickness_km
            if depth_km < -1e-9:
                return layer
        return self.source[-1]


def _layers(lists: Lists, count_name: str, region: str) -> list[Layer]:
    least, layers = int(region != "the bounce point"), []
    count = lists.integer(f"{count_name} (the number of layers at {region})", least, limits.MOST_LAYERS)
    for number in range(1, count + 1):
        of = f" of layer {number} at {region}"
        vp, vs = lists.positive("Vp" + of, *limits.WAVE_SPEED_KM_S), lists.real("Vs" + of, 0)
        density = lists.positive("the density" + of, *limits.DENSITY_G_CM3)
        thickness = lists.real("the thickness" + of, *(limits.LENGTH_KM if number < count else limits.ANY))
        if vs >= vp:
            raise lists.error("Vs" + of, f"Vs{of} must be below Vp ({vp:g}), not {vs:g}")
        if not vs and (number > 1 or count == 1 or region == "the receiver"):
            cause = "water may only be the top layer, above a solid one, at the source or the bounce point"
            raise lists.error("Vs" + of, f"Vs{of} is 0, but {cause}")
        if thickness < 0 and number < count:
            raise lists.error("the thickness" + of, f"the thickness{of} is negative")
        layers.append(Layer(vp, vs, density, thickness))
    return layers


def parse(lists: Lists) -> Structure:
    title = lists.title("the title", 40)
    t_stars = lists.start().real("t* of P", *limits.T_STAR_S), lists.real("t* of S", *limits.T_STAR_S)
    source = _layers(lists, "NL", "the source")
    receiver = _layers(lists.start(), "NL1", "the receiver")
    bounce = _layers(lists.start(), "NL2", "the bounce point")
    return lists.finish(Structure(source, receiver, bounce, *t_stars, title))


def render(structure: Structure) -> str:
    lines = [structure.title, f"{structure.t_star_p_s:.10g} {structure.t_star_s_s:.10g}"]
    for layers in structure[:3]:
        lines += [f"{len(layers)}", *("".join(f" {value:7.10g}" for value in layer) for layer in layers)]
    return "\n".join(lines) + "\n"
