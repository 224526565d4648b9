"""The one exception family. It lives here because `legacy_io` imports nothing of `seiswrap`."""

#: A message may quote a damaged file, which must not break its line or steer the terminal.
_CONTROLS = dict.fromkeys([*range(9), *range(10, 32), *range(127, 160), 0x2028, 0x2029], "?")


class SeiswrapError(Exception):
    """Something that the user can put right. The message is one line: what, where and why."""

    def _message(self) -> str:
        return super().__str__()

    def __str__(self) -> str:
        return self._message().translate(_CONTROLS)


class FormatError(SeiswrapError):
    """A file that cannot be read, or does not hold what its format requires."""

    def __init__(self, name: str, cause: str, line: int | None = None) -> None:
        super().__init__(name, cause, line)
        self.name, self.cause, self.line = name, cause, line

    def _message(self) -> str:
        place = "" if self.line is None else f", line {self.line}"
        return f"{self.name}{place}: {self.cause}"


class WriteError(SeiswrapError):
    """A file or a folder that cannot be written, as on a full disk."""

    def __init__(self, name: str, cause: str, verb: str = "written") -> None:
        super().__init__(name, cause, verb)
        self.name, self.cause, self.verb = name, cause, verb

    def _message(self) -> str:
        return f"{self.name}: cannot be {self.verb} ({self.cause})"
