"""What every layer uses: checks of arguments, files, progress, tables as text, and the run."""
