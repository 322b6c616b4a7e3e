"""The plain types and names of music: pitches, signatures, instruments, notes, performances and parts."""
