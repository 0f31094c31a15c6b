"""The HTML report. Nothing here is public."""
