"""The one exception family. It lives here because `legacy_io` imports nothing of `seiswrap`."""


class SeiswrapError(Exception):
    """Something that the user can put right. The message is one line: what, where and why."""


class FormatError(SeiswrapError):
    """A file that cannot be read, or does not hold what its format requires."""

    def __init__(self, name: str, cause: str, line: int | None = None) -> None:
        super().__init__(name, cause, line)
        self.name, self.cause, self.line = name, cause, line

    def __str__(self) -> str:
        place = "" if self.line is None else f", line {self.line}"
        return f"{self.name}{place}: {self.cause}"


class WriteError(SeiswrapError):
    """A file or a folder that cannot be written, as on a full disk."""

    def __init__(self, name: str, cause: str, verb: str = "written") -> None:
        super().__init__(name, cause, verb)
        self.name, self.cause, self.verb = name, cause, verb

    def __str__(self) -> str:
        return f"{self.name}: cannot be {self.verb} ({self.cause})"
