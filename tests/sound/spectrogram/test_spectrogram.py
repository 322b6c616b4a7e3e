import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, signal
from support import RATE, TUNE, onset_f, play

from amt_cli import transcribe
from amt_cli.runtime.arrays import running_max, running_mean
from amt_cli.settings import AudioSettings, SpectrogramSettings
from amt_cli.sound.audio import open_audio
from amt_cli.sound.spectrogram import analyse, make_transform, store
from amt_cli.sound.spectrogram.erb import filterbank, hann_response
from amt_cli.sound.spectrogram.harmonics import harmonic_atoms
from amt_cli.sound.spectrogram.periodicity import track_pitch

FULL_BAND = {"min_frequency": 0, "max_frequency": 24000}

CQT = {"spectrogram.kind": "cqt"}
UNCUT_STFT = {"spectrogram.kind": "stft", "spectrogram.min_frequency": 0, "spectrogram.max_frequency": 11025}


def spectrogram(samples, rate=22050, **settings):
    with open_audio(samples, rate) as stream:
        return analyse(stream, SpectrogramSettings(**settings), AudioSettings())


def test_erb_centres_are_the_published_ones():
    centres, _ = filterbank(250, 22050)
    assert centres[[0, 50, 150, 249]] == pytest.approx([5.43, 278.60, 2151.94, 10769.97], abs=0.01)


def test_hann_response_is_the_sum_of_three_sincs():
    u = np.linspace(-5, 5, 101)
    assert hann_response(u) == pytest.approx(np.sinc(u) + (np.sinc(u - 1) + np.sinc(u + 1)) / 2, abs=1e-9)


@pytest.mark.parametrize(("bands", "rate"), [(250, 22050), (512, 22050), (1024, 44100)])
def test_erb_equals_direct_filtering_across_block_seams(bands, rate):
    noise = np.random.default_rng(0).normal(0, 0.1, 8 * rate)
    with open_audio(noise, rate) as stream:
        result = analyse(stream, SpectrogramSettings(bands=bands, rate=rate, **FULL_BAND), AudioSettings())
    values, hop, (centres, spacings) = result.read(0, 340), round(result.hop * rate), filterbank(bands, rate)
    for band in (bands // 10, bands // 2, bands - 20):
        t = np.arange(-(half := int(rate / spacings[band] / 2)), half + 1) / rate
        window = np.cos(np.pi * t * spacings[band]) ** 2
        filtered = signal.fftconvolve(noise, 2 * window / window.sum() * np.exp(2j * np.pi * centres[band] * t), "same")
        direct = np.sqrt(np.mean(np.abs(filtered[: 340 * hop].reshape(340, hop)) ** 2, axis=1))
        assert values[band] == pytest.approx(direct, abs=0.15 * direct.mean())
        assert np.abs(values[band] - direct).mean() < 0.02 * direct.mean()


def test_stft_equals_scipys():
    sound = play(TUNE, 22050, seconds=7)
    ours = spectrogram(sound, kind="stft", **FULL_BAND).store.read(0, 290)
    transform = signal.ShortTimeFFT.from_window("blackman", 22050, nperseg=2048, noverlap=2048 - 512)
    theirs = np.abs(transform.stft(sound, p0=0, k_offset=256))  # our frames are centred half a hop in
    np.testing.assert_allclose(ours, theirs[:, :290] / (0.42 * 1024), rtol=0, atol=1e-4)


@pytest.mark.parametrize("kind", ["erb", "stft", "cqt"])
def test_a_sinusoid_gives_the_stated_response(kind):
    result = spectrogram(np.sin(2 * np.pi * 1000 * np.arange(44100) / 22050), kind=kind)
    expected = result.transform.response(np.array([1000.0]))[: result.bands]
    assert result.read(40, 41) == pytest.approx(expected, abs=0.01)


def test_there_are_496_harmonic_atoms():
    atoms = harmonic_atoms(make_transform(SpectrogramSettings(**FULL_BAND)), 440, 11025)
    assert atoms.any(axis=0).sum() == 496


@pytest.mark.parametrize("kind", ["erb", "stft"])
@pytest.mark.parametrize("tuning", [432, 440, 447])
def test_tuning_is_estimated(kind, tuning):
    assert spectrogram(play(TUNE, tuning=tuning), RATE, kind=kind).tuning == pytest.approx(tuning, abs=1)


@pytest.mark.parametrize("settings", [{"bands": 250}, {"bands": 800}, {"kind": "stft"}])
@pytest.mark.parametrize("cents", [30, 50, 70])
def test_vibrato_does_not_mislead_the_tuning(settings, cents):
    t = np.arange(6 * 22050) / 22050
    semitones = np.array([-9, -7, -5, -4, -2, 0])[t.astype(int)] + cents / 100 * np.sin(2 * np.pi * 5.5 * t)
    phase = 2 * np.pi * np.cumsum(443 * 2 ** (semitones / 12)) / 22050
    sound = sum(np.sin(harmonic * phase) / harmonic for harmonic in range(1, 7))
    assert spectrogram(sound, **settings).tuning == pytest.approx(443, abs=2)


@pytest.mark.parametrize(("cents", "tuning"), [([35] * 6, 449), ([35, 35, 35, 35, -30, 5], 440)])
def test_a_weak_tuning_is_taken_only_if_it_holds_throughout(cents, tuning):
    """Three partials in four lie at random, as those of drums do."""
    rng, t = np.random.default_rng(0), np.arange(RATE // 2) / RATE

    def chord(cents):
        keys = rng.choice(np.arange(-10, 24, 3), 4, replace=False) + np.r_[cents / 100, rng.random(3)]
        return np.sin(2 * np.pi * 440 * 2 ** (keys[:, None] / 12) * t).sum(axis=0) / 5

    sound = np.concatenate([chord(own) for own in np.repeat(cents, 40)])
    assert spectrogram(sound, RATE).tuning == pytest.approx(tuning, abs=2)


def test_missing_bands_are_dropped():
    assert 3500 < spectrogram(play(TUNE, 8000), 8000).frequencies[-1] < 4000
    spectrum = np.fft.rfft(play(TUNE, 22050) + np.random.default_rng(0).normal(0, 1e-3, round(4.15 * 22050)))
    spectrum[int(5000 * 4.15) :] = 0
    sound = np.fft.irfft(spectrum)
    assert 4900 < spectrogram(sound * np.hanning(len(sound))).frequencies[-1] < 5400


def test_channels_add_in_power(sound):
    other = sound[::-1]
    left, right, both = (spectrogram(x, RATE).store.read(0, 170) for x in (sound, other, np.c_[sound, other]))
    assert both == pytest.approx(np.sqrt((left**2 + right**2) / 2), abs=5e-4)


def test_frames_read_the_same_from_disk(sound, monkeypatch):
    in_memory = spectrogram(sound, RATE).read(-5, 200)
    monkeypatch.setattr(store, "_IN_MEMORY", 1000)
    assert np.array_equal(spectrogram(sound, RATE).read(-5, 200), in_memory)


@given(st.lists(st.floats(-1, 1), min_size=1, max_size=40), st.integers(0, 12))
def test_running_statistics_equal_scipys(values, reach):
    x = np.array(values)
    assert np.array_equal(running_max(x, reach), ndimage.maximum_filter1d(x, 2 * reach + 1, mode="nearest"))
    assert running_mean(x, reach) == pytest.approx(ndimage.uniform_filter1d(x, 2 * reach + 1, mode="nearest"), abs=1e-9)


def test_stft_equals_librosas(sound):
    import librosa

    spectrogram = transcribe(sound[::2], 22050, method="harmonic-nmf", settings=UNCUT_STFT).spectrogram
    theirs = np.abs(librosa.stft(sound[::2][256:], n_fft=2048, hop_length=512, window="blackman")) * 2 / 0.42 / 2048
    np.testing.assert_allclose(spectrogram.store.read(2, 150), theirs[:, 2:150], atol=2e-4)


def test_yin_agrees_with_librosas():
    import librosa

    pitch = 57 + 5 * np.sin(2 * np.pi * 0.4 * np.arange(3 * 22050) / 22050)
    phase = 2 * np.pi * np.cumsum(440 * 2 ** ((pitch - 69) / 12)) / 22050
    glide = 0.2 * sum(np.sin(harmonic * phase) / harmonic for harmonic in range(1, 6))
    spectrogram = transcribe(glide, 22050, settings={"notes.bends": True}).spectrogram
    theirs = librosa.hz_to_midi(librosa.yin(glide[256:], fmin=100, fmax=600, frame_length=1024, hop_length=512))
    np.testing.assert_allclose(track_pitch(spectrogram, 45, 72).pitch[3:120], theirs[3:120], atol=0.15)


def test_the_constant_q_transform_has_no_seams_and_serves_a_factorisation(sound):
    late = np.r_[np.zeros(1024 * 1024 - 2 * RATE, np.float32), sound]  # a block ends in the middle of the tune
    early, result = (
        transcribe(own, RATE, method="gs-beta-nmf", settings=CQT)
        for own in (late[-300 * 1024 - len(late) % 1024 :], late)
    )
    frames = early.spectrogram.frames
    ours, last = early.spectrogram.store.read(0, frames), result.spectrogram.frames
    np.testing.assert_allclose(result.spectrogram.store.read(last - frames, last), ours, atol=0.01 * ours.max())
    delay = 1024 * 1024 / RATE - 2
    assert onset_f([note._replace(onset=note.onset - delay) for note in result.notes]) > 0.85


@pytest.mark.parametrize(("hop", "samples"), [(0.02322, 512), (0.011, 256), (0.01, 224), (0.005, 112)])
def test_the_constant_q_hop_can_be_halved(hop, samples):
    assert SpectrogramSettings(kind="cqt", hop=hop).hop_samples == samples
