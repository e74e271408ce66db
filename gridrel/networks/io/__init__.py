"""Networks from and to files, graphs and other programs' models."""
