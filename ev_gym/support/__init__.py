"""What every layer needs: errors, files, validation, compiling and threads."""
