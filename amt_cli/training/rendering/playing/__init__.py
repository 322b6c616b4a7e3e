"""What is played: composed, or taken from scores, and given a performer's timing and intonation."""
