"""`SeisMedia.conf`: which model fills the grid, and how finely it is sampled."""

from typing import NamedTuple

from legacy_io.noise.conf import Conf, entry
from legacy_io.noise.ranks import Triple

#: The format of each type of model.
FORMATS = {
    **dict.fromkeys(("cart1d", "interface", "layered"), "ascii"),
    **dict.fromkeys(("composite", "volume", "verpoly"), "nc"),
}
MOST_HALF_SAMPLES = 100


class ModelFile(NamedTuple):
    kind: str
    path: str


class MediaConf(NamedTuple):
    half_samples: Triple
    background: ModelFile
    perturbation: ModelFile | None = None
    attenuation: bool = False  #: the legacy has no such key, and ignores it


def _model(conf: Conf, role: str, kind: str) -> ModelFile:
    if (given := conf.word(key := f"{role}_format")) != FORMATS[kind]:
        raise conf.error(key, f"{key} must be {FORMATS[kind]} for a {kind} model, not {given[:40]!r}")
    return ModelFile(kind, conf.word(f"{role}_filename"))


def parse(conf: Conf) -> MediaConf:
    i, j, k = conf.integers("half_sample_point", 3, 0, MOST_HALF_SAMPLES)
    background = _model(conf, "background", conf.choice("background_type", FORMATS))
    kind = conf.choice("perturbed_type", ("none", "volume", "verpoly"))
    perturbation = None if kind == "none" else _model(conf, "perturbed", kind)
    return MediaConf(
        (i, j, k), background, perturbation, "attenuation" in conf and conf.logical("attenuation")
    )


def render(media: MediaConf) -> str:
    lines = [entry("half_sample_point", media.half_samples, "samples in half a cell, along each axis")]
    for role, model in (("background", media.background), ("perturbed", media.perturbation)):
        lines.append(entry(f"{role}_type", model.kind if model else "none"))
        if model:
            lines += [entry(f"{role}_format", FORMATS[model.kind]), entry(f"{role}_filename", model.path)]
    lines.append(entry("attenuation", "T" if media.attenuation else "F", "T: the model gives Qs"))
    return "".join(lines)
