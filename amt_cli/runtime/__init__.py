"""What a running program needs: errors, threads, signals, progress bars and messages."""
