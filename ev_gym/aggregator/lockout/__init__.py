"""The eSSM, extended by what the aggregator knows from its broadcasts, its settings and its meter.

`state.py` says what the model holds, `dynamics.py` how that moves, `measurements.py` how reports
and the meter correct it, and `outputs.py` what follows from it. docs/model.md has the equations.
"""
