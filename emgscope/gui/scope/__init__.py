"""The raw, filtered and envelope panels, and the oscilloscope controls that steer them."""
