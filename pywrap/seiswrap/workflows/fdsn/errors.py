"""The ways in which a request fails."""

from legacy_io.errors import SeiswrapError


class ServiceError(SeiswrapError):
    """A request that has failed for good. As itself, one that the service has refused."""


class TooLargeError(ServiceError):
    """Less might be granted."""


class BadReplyError(ServiceError):
    """Cut short, damaged, or not what was asked for."""


class InternalError(ServiceError):
    """The service is up, but fails at this request."""


class UnavailableError(ServiceError):
    """The service is busy, silent or out of reach."""


def one_line(words: object) -> str:
    """What a service says, fit for a terminal."""
    return " ".join("".join(c if c.isprintable() else " " for c in str(words)).split())[:160]
