"""The docks and bars around the traces."""
