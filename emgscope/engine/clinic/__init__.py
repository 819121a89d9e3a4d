"""Calibration, exercises, sound and reports, driven by the samples and free of Qt."""
