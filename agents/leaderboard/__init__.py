"""Ranking controllers: entries -> jobs -> results -> rankings -> reports."""
