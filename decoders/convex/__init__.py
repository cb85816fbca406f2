"""Losses, penalties and the solver that the convex decoders share."""
