"""What every layer shares: errors, limits on input, files, parallel work and compiled kernels."""
