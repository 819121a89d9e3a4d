"""The analysis and control docks."""
