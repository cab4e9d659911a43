"""Sensor health. A day is judged from readings up to its end, and from nothing later."""
