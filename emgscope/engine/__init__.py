"""Acquisition, processing, recording and offline analysis, free of Qt."""
