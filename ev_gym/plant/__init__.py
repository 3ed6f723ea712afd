"""The vehicles themselves, compiled. Start at `vehicles.py`; `layout.py` explains the memory."""
