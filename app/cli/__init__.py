"""The ``rhoscope`` command. Its flags and JSON are public; its Python code is not."""
