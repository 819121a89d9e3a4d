"""TDMS, LabVIEW's streaming format, in which emgscope also records."""
