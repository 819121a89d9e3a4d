"""The kinds of table that analysis adds to an export."""

from emgscope.engine.analysis import (
    command,
    contraction_tables,
    fatigue,
    features,
    movement_tables,
    rest_spectrum,
    spectral,
    torque,
)
from emgscope.engine.tables import Kind

# These compare the EMG with the channel that `Span.against` names.
COMPARED_KINDS: dict[str, Kind] = {
    "angle": Kind("Angle and velocity", movement_tables.angle),
    "correlation": Kind("Features ranked by correlation", movement_tables.correlation),
    "angle_fit": Kind("Fits of feature against angle", movement_tables.angle_fit),
    "velocity": Kind("Change of IEMG in each movement", movement_tables.velocity),
    "torque": Kind("Torque estimate", torque.estimates),
    "torque_fit": Kind("Torque fits", torque.fits),
}

ANALYSIS_KINDS: dict[str, Kind] = {
    "features": Kind("Time-domain features", features.table),
    "spectral": Kind("Spectral power and frequencies over time", spectral.table),
    "spectrogram": Kind("Spectrogram", spectral.spectrogram),
    "rest_spectrum": Kind("Rest spectrum", rest_spectrum.table, uses_reference=True),
    "events": Kind("Contractions", contraction_tables.events, uses_reference=True),
    "state": Kind("Contraction state", contraction_tables.state, uses_reference=True),
    "fatigue": Kind("Fatigue", fatigue.table, uses_reference=True),
    **COMPARED_KINDS,
    "command": Kind("Servo command", command.table, uses_reference=True),
}
