"""The kinds of table that analysis adds to an export."""

from emgscope.engine.tables import Kind

ANALYSIS_KINDS: dict[str, Kind] = {}
