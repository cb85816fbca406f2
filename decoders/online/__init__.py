"""The online engine: timestamped samples and markers in, events out."""
