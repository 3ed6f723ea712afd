"""Grid signals: a frequency, a power or a normalised request."""
