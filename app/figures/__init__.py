"""Plots and tables described without a toolkit, so that window, report and files show the same."""
