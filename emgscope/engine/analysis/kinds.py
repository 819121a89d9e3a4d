"""The kinds of table that analysis adds to an export."""

from emgscope.engine.analysis import contraction_tables
from emgscope.engine.tables import Kind

ANALYSIS_KINDS: dict[str, Kind] = {
    "events": Kind("Contractions", contraction_tables.events, uses_reference=True),
    "state": Kind("Contraction state", contraction_tables.state, uses_reference=True),
}
