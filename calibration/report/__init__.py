"""The HTML report that explains a model."""
