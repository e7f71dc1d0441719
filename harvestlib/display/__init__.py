"""Figures, the report and the slider explorer."""
