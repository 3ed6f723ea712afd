"""What every part of the package needs: printing, tables, locks, extras, linear programs."""
