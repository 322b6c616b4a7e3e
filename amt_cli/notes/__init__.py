"""From salience to notes: thresholds, onsets and velocity."""
