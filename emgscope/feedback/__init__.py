"""What the signal means to a patient: levels, calibration, exercises, control and visits."""
