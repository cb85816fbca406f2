"""The one error that bcid raises on purpose."""


class BcidError(ValueError):
    """Bad input. The message names the cause and the remedy, and is fit to show to a user."""
