"""Ranking controllers: entries -> jobs -> scores -> standings -> reports."""
