"""What every layer may use: compiled kernels, worker processes, files and text."""
