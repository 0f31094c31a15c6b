"""Running a measurement: set-ups, movement plans and the capture loop."""
