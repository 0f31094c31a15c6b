"""Antenna and channel models."""
