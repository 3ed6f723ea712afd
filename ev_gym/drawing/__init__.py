"""Pictures. Nothing imports this, or Matplotlib, until one is asked for."""
