"""Decoders of evoked responses, such as the P300."""
