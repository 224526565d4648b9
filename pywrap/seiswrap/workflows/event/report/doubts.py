"""The sections on what was left out, and on what to doubt."""

from collections.abc import Iterator, Mapping, Sequence

from seiswrap.core import reasons
from seiswrap.plot.event.markup import Markup, tag
from seiswrap.workflows.event.report.parts import TITLES, Section, counted, sentence
from seiswrap.workflows.event.result import STAGES, Result

_STOPS = ",;:"
_SPELT_OUT = 3  # a kind with more reasons than these is given once, with each channel's own figures


def _group(reason: str, channels: Mapping[str, str]) -> Markup:
    entries = (
        (tag("li", tag("code", name), tag("span", f" ({own})") if own else None), " ")
        for name, own in channels.items()
    )
    count = tag("span.count", f" ({counted(len(channels), 'channel')})") if len(channels) > 1 else None
    return tag("div.group", tag("p", sentence(reason), count), tag("ul.channels", entries))


def _groups(dropped: Mapping[str, str]) -> Iterator[Markup]:
    for kind in reasons.by_kind(dropped):
        by_length: dict[int, dict[str, list[str]]] = {}
        for channel in sorted(kind):
            words = dropped[channel].split()
            by_length.setdefault(len(words), {})[channel] = words
        for alike in by_length.values():
            if len(texts := dict.fromkeys(map(tuple, alike.values()))) <= _SPELT_OUT:
                for text in texts:
                    yield _group(
                        " ".join(text), {name: "" for name, own in alike.items() if tuple(own) == text}
                    )
                continue
            varies = [len(set(column)) > 1 for column in zip(*texts, strict=True)]
            pattern = " ".join(
                "…" + word[len(word.rstrip(_STOPS)) :] if differs else word
                for word, differs in zip(next(iter(texts)), varies, strict=True)
            )
            figures = {
                name: "; ".join(
                    word.rstrip(_STOPS) for word, differs in zip(own, varies, strict=True) if differs
                )
                for name, own in alike.items()
            }
            yield _group(pattern, figures)


def dropped(result: Result) -> Section | None:
    blocks = []
    for stage in STAGES:
        solution = getattr(result, stage)
        if own := {**(solution.dropped if solution else {}), **result.dropped.get(stage, {})}:
            blocks.append((tag("h3", f"{TITLES[stage]}: {counted(len(own), 'channel')}"), list(_groups(own))))
    if not blocks and not any(getattr(result, stage) for stage in STAGES):
        return None
    return Section("dropped", "Dropped channels", blocks or tag("p", "No channel was dropped."))


def all_warnings(result: Result) -> list[tuple[str, str]]:
    """Each sentence once, after the names of the stages that give it. The W phase's flags come first."""
    said = [("wphase", flag) for flag in result.wphase.flags.values()] if result.wphase else []
    said += [("", warning) for warning in result.warnings]
    said += [
        (stage, warning) for stage in STAGES if (own := getattr(result, stage)) for warning in own.warnings
    ]
    stages: dict[str, dict[str, None]] = {}
    for stage, warning in said:
        stages.setdefault(sentence(warning), {}).update({TITLES[stage]: None} if stage else {})
    return [(", ".join(names), warning) for warning, names in stages.items()]


def warnings(found: Sequence[tuple[str, str]]) -> Section:
    items = [tag("li", stages and tag("strong", f"{stages}: "), warning) for stages, warning in found]
    limits = tag(
        "p.limits",
        tag("strong", "The intervals cover noise, not errors of the Earth model."),
        " They show how the result moves with the choice of stations. An error common to all stations is "
        "not in them, so the truth may lie outside. This report is automatic, and no one has reviewed it.",
    )
    return Section(
        "warnings", "Warnings", [tag("ul.warnings", items) if items else tag("p", "There are none."), limits]
    )
