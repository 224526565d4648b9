"""The three methods in turn, each set up by what the one before has found."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from legacy_io.errors import SeiswrapError
from seiswrap.core import reasons
from seiswrap.core.hypocentre import Hypocentre
from seiswrap.core.metadata import Catalogue
from seiswrap.core.tensor import MomentTensor
from seiswrap.core.waveforms import Piece
from seiswrap.greens.source import GreensFunctions
from seiswrap.workflows.event.result import POOR, STAGES, Result

#: Long-period channels lack the periods of a few seconds by which P is picked and slip is placed.
_BROADBAND_S = 0.5
_DISAGREEMENT = 0.3  # magnitude units


class Evidence(NamedTuple):
    """`tensor` is a catalogue's, for the slip if the W phase gives none."""

    pieces: Sequence[Piece]
    catalogue: Catalogue
    hypocentre: Hypocentre
    greens: GreensFunctions
    tensor: MomentTensor | None = None

    def until(self, minutes: float | None) -> "Evidence":
        """What had been recorded by then. No catalogue had a tensor."""
        if minutes is None:
            return self
        if not 0 < minutes < math.inf:
            raise SeiswrapError(f"the minutes after the origin must be above 0, not {minutes:g}")
        end = self.hypocentre.time.timestamp() + 60 * minutes
        cut = (
            own.between(own.start, min(end, own.end + own.delta_s)) if own.delta_s > 0 else own
            for own in self.pieces
        )
        return self._replace(pieces=[own for own in cut if len(own.samples)], tensor=None)

    def places(self) -> dict[str, tuple[float, float]]:
        found = {}
        for codes in {piece.codes for piece in self.pieces}:
            try:
                found[".".join(codes[:2])] = self.catalogue.place(codes, self.hypocentre.time)
            except SeiswrapError:
                continue
        return dict(sorted(found.items()))


def _broadband(pieces: Iterable[Piece], dropped: dict[str, str]) -> list[Piece]:
    kept = [own for own in pieces if own.delta_s <= _BROADBAND_S]
    usable = {own.codes for own in kept}
    for own in pieces:
        if own.codes not in usable:
            dropped[str(own.codes)] = (
                f"sampled at {own.delta_s:g} s, and {_BROADBAND_S:g} s or less is needed"
            )
    if dropped and not kept:
        raise reasons.TooFewError("the records are too coarse: broadband ones are needed", dropped)
    return kept


def _mwp(evidence: Evidence, _: Result, dropped: dict[str, str]) -> object:
    from seiswrap.mwp import network, station

    verticals = _broadband([own for own in evidence.pieces if own.codes.component == "Z"], dropped)
    return network.solve(verticals, evidence.catalogue, evidence.hypocentre, station.Settings("tsuboi"))


def _wphase(evidence: Evidence, known: Result, _: dict[str, str]) -> object:
    from seiswrap.wphase import attempt, automatic

    settings = attempt.Settings(first_mw=known.mwp and known.mwp.whitmore_mw)
    return automatic.solve(
        evidence.pieces, evidence.catalogue, evidence.hypocentre, evidence.greens, settings
    )


def _bodywave(evidence: Evidence, known: Result, dropped: dict[str, str]) -> object:
    from seiswrap.bodywave import automatic, settings

    pieces, tensor = _broadband(evidence.pieces, dropped), evidence.tensor
    hypocentre, whose, lasting = evidence.hypocentre, "the event's", None
    if known.wphase and known.wphase.quality != POOR:
        tensor, whose = known.wphase.tensor, "the W phase's"
        lasting = 2 * max(known.wphase.centroid[:2])
    elif known.mwp and not hypocentre.magnitude:
        hypocentre = hypocentre._replace(magnitude=known.mwp.whitmore_mw)
        whose = whose if tensor else "Mwp's"
    return automatic.solve(
        pieces, evidence.catalogue, hypocentre, tensor, settings.Settings(), lasting, whose
    )


_METHODS: dict[str, Callable[[Evidence, Result, dict[str, str]], Any]] = dict(
    zip(STAGES, (_mwp, _wphase, _bodywave), strict=True)
)


def take(stage: str, evidence: Evidence, known: Result) -> Result:
    """With this stage's solution, or the reason why there is none."""
    dropped: dict[str, str] = {}
    try:
        if not evidence.pieces:
            raise SeiswrapError("nothing had been recorded yet")
        solution = _METHODS[stage](evidence, known, dropped)
    except Exception as error:  # a fault in one stage must not cost the others
        dropped |= getattr(error, "dropped", {})
        cause = str(error) if isinstance(error, SeiswrapError) else f"an internal error ({error!r})"
        known = replace(known, missing={**known.missing, stage: cause})
    else:
        dropped |= solution.dropped
        known = replace(known, **{stage: solution})
    return replace(known, dropped={**known.dropped, stage: dict(sorted(dropped.items()))})


def _compared(known: Result) -> Result:
    if (
        not (known.wphase and known.bodywave)
        or abs(apart := known.bodywave.mw - known.wphase.mw) <= _DISAGREEMENT
    ):
        return known
    line = f"the slip model's Mw is {abs(apart):.1f} {'above' if apart > 0 else 'below'} the W phase's"
    return replace(known, warnings=[*known.warnings, line])


def in_turn(evidence: Evidence, known: Result) -> Iterator[tuple[str, Result]]:
    """Each stage, with all that is known once it has ended."""
    for stage in STAGES:
        yield stage, (known := _compared(take(stage, evidence, known)))
