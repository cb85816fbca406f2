"""Decoders of real and imagined movement."""
