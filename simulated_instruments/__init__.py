"""Instruments that answer on a loopback socket, and the physical bench behind them."""
