"""From a salience to notes: thresholds, onsets, velocities and single lines."""
