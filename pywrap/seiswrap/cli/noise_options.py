"""What the commands of `seiswrap noise` share: `--set`, and progress bars."""

import argparse

from tqdm import tqdm

from seiswrap.workflows.noise import toml_text


def _setting(word: str) -> tuple[str, object]:
    key, sign, value = word.partition("=")
    if not sign:
        raise argparse.ArgumentTypeError(f"{word!r} is not of the form section.key=value")
    try:
        return key.strip(), toml_text.loads(f"value = {value}")["value"]
    except ValueError:
        return key.strip(), value  # text needs no quotes


def add_settings(parser: argparse.ArgumentParser, example: str) -> None:
    parser.add_argument(
        "--set",
        type=_setting,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help=f"any setting: {example}",
    )


class Bar:
    """One for each stage in turn, on a terminal."""

    def __init__(self) -> None:
        self._bar: tqdm | None = None

    def __call__(self, stage: str, done: int, count: int) -> None:
        if not done:
            self._bar = tqdm(desc=stage, total=count, disable=None, leave=False, delay=1)
        elif self._bar is not None:
            self._bar.update()
        if done == count and self._bar is not None:
            self._bar.close()
