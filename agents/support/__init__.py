"""What every part of the package needs: printing, tables, extras and linear programs."""
