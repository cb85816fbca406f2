"""Readers of recorded EEG."""
