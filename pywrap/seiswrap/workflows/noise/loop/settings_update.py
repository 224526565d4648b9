"""The section of the project file that steers the update of the model."""

from dataclasses import dataclass

from seiswrap.workflows.noise.setting import NOT_NEGATIVE, POSITIVE, setting


@dataclass(frozen=True)
class Update:
    """From the blocks' changes to the next model."""

    step: float = setting(1.0, "the inversion's change is multiplied by this", POSITIVE)
    smoothing_nodes: int = setting(
        1,
        "the side of the horizontal square over which the change is averaged; 1 leaves it as it is",
        (lambda x: 0 < x < 1000 and x % 2, "odd, from 1 to 999"),
    )
    density_scaling: float = setting(
        0.297, "the relative change of density over that of Vp", (lambda x: 0 <= x <= 1, "from 0 to 1")
    )
    vp_vs: tuple[float, ...] = setting(
        (1.5, 2.2),
        "a change that takes Vp/Vs out of this range is softened",
        (lambda x: len(x) == 2 and 2**0.5 <= x[0] < x[1], "two rising ratios, from 1.415 up"),
        float,
    )
    water_vp_km_s: float = setting(1.5, "a node with no higher Vp is taken for water, and kept", NOT_NEGATIVE)
    legacy_quirks: bool = setting(
        False, "as FWANT: average the whole model over 7 x 7 nodes, and end one spacing above the top blocks"
    )
