"""Align a take with another program, and print CSV as `amt align` would. Usage: alignment_peers.py NAME TAKE SCORE

It runs in the peers' own environment, with the settings that their documentation shows.
"""

import contextlib
import csv
import sys
import warnings

import numpy as np

RATE, FRAMES_A_SECOND = 22050, 50


def synctoolbox(take: str, score: str) -> list[tuple]:
    """Multiscale DTW on chroma and on decaying chroma onsets."""
    import librosa
    import pandas as pd
    import pretty_midi
    from synctoolbox.dtw.mrmsdtw import sync_via_mrmsdtw
    from synctoolbox.dtw.utils import make_path_strictly_monotonic
    from synctoolbox.feature import chroma, csv_tools, dlnco, pitch, pitch_onset
    from synctoolbox.feature.utils import estimate_tuning

    notes = [note for track in pretty_midi.PrettyMIDI(score).instruments for note in track.notes]
    rows = [(note.start, note.end - note.start, note.pitch, note.velocity, "piano") for note in notes]
    table = pd.DataFrame(rows, columns=["start", "duration", "pitch", "velocity", "instrument"])
    sound, _ = librosa.load(take, sr=RATE)
    tuning = estimate_tuning(sound, RATE)

    def features(energies: np.ndarray, peaks: dict) -> tuple[np.ndarray, np.ndarray]:
        classes = chroma.quantize_chroma(chroma.pitch_to_chroma(energies))
        return classes, dlnco.pitch_onset_features_to_DLNCO(peaks, classes.shape[1], FRAMES_A_SECOND)

    heard = features(
        pitch.audio_to_pitch_features(sound, RATE, FRAMES_A_SECOND, tuning_offset=tuning),
        pitch_onset.audio_to_pitch_onset_features(sound, RATE, tuning_offset=tuning),
    )
    written = features(
        csv_tools.df_to_pitch_features(table, FRAMES_A_SECOND), csv_tools.df_to_pitch_onset_features(table)
    )
    path = sync_via_mrmsdtw(
        f_chroma1=heard[0],
        f_onset1=heard[1],
        f_chroma2=written[0],
        f_onset2=written[1],
        input_feature_rate=FRAMES_A_SECOND,
        step_weights=np.array([1.5, 1.5, 2.0]),
        threshold_rec=10**6,
    )
    played, due = make_path_strictly_monotonic(path) / FRAMES_A_SECOND
    return [(np.interp(note.start, due, played), note.pitch, "played", "", "") for note in notes]


def parangonar(take: str, score: str) -> list[tuple]:
    """DualDTWNoteMatcher. It is given the score with its repeats or without, whichever is nearer the take's length."""
    import parangonar as pa
    import partitura as pt

    played = pt.load_performance_midi(take).note_array()
    part = pt.score.merge_parts(pt.load_score(score).parts)
    unfolded = pt.score.unfold_part_maximal(part), pt.score.unfold_part_minimal(part)
    part = min(unfolded, key=lambda each: abs(len(each.notes_tied) - len(played)))
    written = part.note_array(include_grace_notes=True)
    pairs = pa.DualDTWNoteMatcher()(written, played, process_ornaments=True, score_part=part)
    onsets = dict(zip(played["id"], played["onset_sec"], strict=True))
    times = {pair["score_id"]: onsets[pair["performance_id"]] for pair in pairs if pair["label"] == "match"}
    known = sorted((note["onset_quarter"], times[note["id"]]) for note in written if note["id"] in times)
    bars = list(part.iter_all(pt.score.Measure))
    starts, rows = [bar.start.t for bar in bars], []
    for note in written:
        bar = bars[np.searchsorted(starts, note["onset_div"], "right") - 1]
        place = part.quarter_map(note["onset_div"]) - part.quarter_map(bar.start.t)
        onset = times.get(note["id"], np.interp(note["onset_quarter"], *zip(*known, strict=True)))
        rows.append((onset, note["pitch"], "played" if note["id"] in times else "missed", bar.name, place))
    return rows


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(sys.stderr):
        found = {"synctoolbox": synctoolbox, "parangonar": parangonar}[sys.argv[1]](*sys.argv[2:])
    csv.writer(sys.stdout).writerows([("onset", "pitch", "status", "bar", "place"), *found])
