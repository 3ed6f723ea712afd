"""Ranking controllers: contests -> jobs -> results -> rankings -> reports."""
