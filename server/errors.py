"""Refusals with an HTTP status of their own; any other `BcidError` is a 422."""

from ..decoders.errors import BcidError


class NotFound(BcidError):
    status = 404


class Conflict(BcidError):
    status = 409


class TooMany(BcidError):
    status = 429
