"""Acquisition, the command line, the report and the window."""
