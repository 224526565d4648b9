"""What joins methods, files and figures in a given directory."""
