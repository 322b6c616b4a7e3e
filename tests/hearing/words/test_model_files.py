"""Whisper models from folders and from a hub. The models are tiny and random, and the hub is a local server.

Nothing is downloaded, but these need the `words` extra.
"""

import errno
import hashlib
import json
import os
import shutil
import struct
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from support import amt, refusal

from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError, SettingsError
from amt_cli.runtime.files.folders import cache_folder

pytestmark = pytest.mark.external
WIDTH, HEADS, LAYERS = 8, 2, 2
STEERING = "endoftext startoftranscript en ko translate transcribe startoflm startofprev nospeech notimestamps"
END, START, LANGUAGES = 257, 258, [259, 260]
LATER_HEADS = [[1, 0], [1, 1]]
SHARDS = ["model-00001-of-00002.safetensors", "model-00002-of-00002.safetensors"]


def tokenizer_of(text_tokens=END, filler=""):
    """One token for each byte, and then fillers."""
    letters = [*range(33, 127), *range(161, 173), *range(174, 324)]
    text = [*map(chr, letters), filler, *(f"w{number}" for number in range(END, text_tokens))]
    flags = dict.fromkeys(("single_word", "lstrip", "rstrip", "normalized"), False) | {"special": True}
    steering = enumerate(STEERING.split(), len(text))
    bytewise = {"type": "ByteLevel", "add_prefix_space": False, "trim_offsets": True, "use_regex": True}
    return {
        "version": "1.0",
        "added_tokens": [{"id": number, "content": f"<|{name}|>", **flags} for number, name in steering],
        "pre_tokenizer": bytewise,
        "decoder": bytewise,
        "model": {"type": "BPE", "vocab": {token: number for number, token in enumerate(text)}, "merges": []},
    }


def weights_of(text_tokens=END, bands=80, width=WIDTH):
    """Multiples of 1/64, which every type of float holds exactly."""
    maps = {"encoder.conv1": (width, bands, 3), "encoder.conv2": (width, width, 3)}
    for side, attentions in ("encoder", ["self_attn"]), ("decoder", ["self_attn", "encoder_attn"]):
        maps[f"{side}.layer_norm"] = (width,)
        for layer in (f"{side}.layers.{number}" for number in range(LAYERS)):
            maps |= {f"{layer}.fc1": (16, width), f"{layer}.fc2": (width, 16), f"{layer}.final_layer_norm": (width,)}
            for attention in attentions:
                maps |= {f"{layer}.{attention}.{kind}_proj": (width, width) for kind in ("q", "k", "v", "out")}
                maps[f"{layer}.{attention}_layer_norm"] = (width,)
    shapes = {f"{name}.weight": shape for name, shape in maps.items()}
    shapes |= {f"{name}.bias": shape[:1] for name, shape in maps.items() if not name.endswith("k_proj")}
    shapes["encoder.embed_positions.weight"] = 1500, width
    shapes["decoder.embed_positions.weight"] = 448, width
    shapes["decoder.embed_tokens.weight"] = text_tokens + len(STEERING.split()) + 1501, width
    random = np.random.default_rng(0)
    return {f"model.{name}": random.integers(-63, 64, shape) / 64 for name, shape in shapes.items()}


def safetensors_of(weights, kind="F32"):
    header, data = {}, b""
    for name, values in weights.items():
        if kind == "BF16":
            stored = values.astype("<f4").view("<u2")[..., 1::2].tobytes()
        else:
            stored = values.astype({"F16": "<f2", "F32": "<f4", "I8": "i1"}[kind]).tobytes()
        header[name] = {"dtype": kind, "shape": values.shape, "data_offsets": [len(data), len(data) + len(stored)]}
        data += stored
    text = json.dumps(header).encode()
    return struct.pack("<Q", len(text)) + text + data


def model(name="model", config=(), generation=(), tokenizer=None, weights=None, kind="F32", is_sharded=False):
    """Write a model's folder. A weight of None is left out."""
    sizes = {"layers": LAYERS, "attention_heads": HEADS}
    tables = {"alignment_heads": [[0, 1]], "suppress_tokens": [1, 2], "begin_suppress_tokens": [3]}
    files = {
        "config.json": {f"{side}_{key}": sizes[key] for side in ("encoder", "decoder") for key in sizes} | dict(config),
        "generation_config.json": tables | dict(generation),
        "tokenizer.json": tokenizer or tokenizer_of(),
    }
    weights = {key: values for key, values in (weights_of() | (weights or {})).items() if values is not None}
    homes = {key: SHARDS[number % 2] if is_sharded else "model.safetensors" for number, key in enumerate(weights)}
    if is_sharded:
        files["model.safetensors.index.json"] = {"weight_map": homes}
    Path(name).mkdir(parents=True, exist_ok=True)
    for file, content in files.items():
        Path(name, file).write_text(json.dumps(content))
    for file in set(homes.values()):
        Path(name, file).write_bytes(safetensors_of({key: weights[key] for key in weights if homes[key] == file}, kind))
    return name


@pytest.fixture(autouse=True)
def _empty_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def converted(name):
    from amt_cli.hearing.words.model_cache import converted_model

    return converted_model(name)


def loaded(name):
    from amt_cli.hearing.words.whisper import Whisper

    return Whisper(name, 1)


def tables_of(name):
    return json.loads((converted(name) / "config.json").read_text())


def weights_in(name):
    return (converted(name) / "model.bin").read_bytes()


def use(name, words=("la", "di", "da"), seconds=2.0):
    """Run every step of a model, and return its languages and its times for the words."""
    whisper = loaded(name)
    encoded = whisper.encode(np.random.default_rng(0).normal(size=round(16000 * seconds)))
    whisper.recognise(encoded, seconds, "en")
    return set(whisper.languages(encoded)), whisper.align(encoded, seconds, "en", words)


EMBEDDING = "model.decoder.embed_tokens.weight"


@pytest.mark.parametrize(
    "form",
    [
        {"kind": "BF16"},
        {"kind": "F16"},
        {"is_sharded": True},
        {"weights": {EMBEDDING: None, "proj_out.weight": weights_of()[EMBEDDING]}},
        {"config": {"num_mel_bins": 128, "vocab_size": 5, "d_model": 3}},
    ],
    ids=["bfloat16", "float16", "shards", "tied the other way", "sizes that the weights settle"],
)
def test_every_form_of_the_weights_gives_the_same_model(form):
    assert weights_in(model("other", **form)) == weights_in(model())


def test_a_projection_that_is_not_tied_is_kept():
    assert weights_in(model("other", weights={"proj_out.weight": -weights_of()[EMBEDDING]})) != weights_in(model())


@pytest.mark.parametrize("bands", [80, 128])
@pytest.mark.parametrize("filler", ["", "new"], ids=["OpenAI's vocabulary", "a new one"])
def test_a_model_without_a_table_of_languages_knows_them(bands, filler):
    assert use(model(tokenizer=tokenizer_of(filler=filler), weights=weights_of(bands=bands)))[0] == {"en", "ko"}


@pytest.mark.parametrize(
    ("generation", "table", "expected"),
    [
        ({}, "alignment_heads", [[0, 1]]),
        ({"alignment_heads": [[0, 1], [7, 0]]}, "alignment_heads", LATER_HEADS),
        ({"alignment_heads": [[0, 2]]}, "alignment_heads", LATER_HEADS),
        ({"alignment_heads": [[-1, 0]]}, "alignment_heads", LATER_HEADS),
        ({"alignment_heads": [1, 0]}, "alignment_heads", LATER_HEADS),
        ({"alignment_heads": None}, "alignment_heads", LATER_HEADS),
        ({"lang_to_id": {"<|en|>": 99999}}, "lang_ids", LANGUAGES),
        ({"suppress_tokens": [-1, 5, END, 99999]}, "suppress_ids", [5]),
        ({"suppress_tokens": None}, "suppress_ids", list(range(START, 266))),
        ({"decoder_start_token_id": START - 1}, "suppress_ids", list(range(START, 266))),
        ({"begin_suppress_tokens": None}, "suppress_ids_begin", [220, END]),
    ],
)
def test_tables_are_made_to_fit_the_weights(generation, table, expected):
    assert tables_of(model(generation=generation))[table] == expected
    use("model")


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"config": {"decoder_layers": 1}}, "gives the decoder 1 layers, and the weights have 2"),
        ({"config": {"encoder_layers": 3}}, "gives the encoder 3 layers, and the weights have 2"),
        ({"config": {"decoder_attention_heads": 3}}, "3 heads, which do not fit its width of 8"),
        ({"config": {"encoder_attention_heads": 0}}, "0 heads"),
        ({"config": {"encoder_attention_heads": 10**6}}, "is not a Whisper model"),
        ({"weights": weights_of(width=384)}, "2 heads, which do not fit its width of 384"),
        ({"config": {"activation_function": "relu"}}, "activation is relu"),
        ({"tokenizer": tokenizer_of(END + 1)}, "tokenizer.json is for 1769 tokens, and the weights are for 1768"),
        ({"weights": weights_of(END + 1)}, "tokenizer.json is for 1768 tokens, and the weights are for 1769"),
        ({"tokenizer": {"model": 1}}, "tokenizer.json is damaged"),
        ({"weights": {"model.decoder.layers.1.fc1.bias": None}}, "lack decoder.layers.1.fc1.bias"),
        ({"weights": {"model.encoder.conv2.bias": np.ones(4)}}, "encoder.conv2.bias has the shape (4,)"),
        ({"weights": {"model.encoder.conv2.bias": np.full(WIDTH, np.nan)}}, "not finite"),
        ({"weights": {"model.encoder.conv2.lora_A.weight": np.ones(4)}}, "lora_A.weight, which is no part"),
        ({"weights": {"model.encoder.embed_positions.weight": np.ones((500, WIDTH))}}, "has 500 positions"),
        ({"kind": "I8"}, "is of type I8"),
    ],
)
def test_files_that_disagree_are_refused_and_leave_no_copy(song, fault, cause):
    line = refusal("transcribe", song, "--words", "--speech-model", model(**fault))
    assert line.startswith("amt: error: model: ")
    assert cause in line
    assert not list(cache_folder().glob("speech/*/"))


@pytest.mark.parametrize("file", ["config.json", "tokenizer.json", "model.safetensors.index.json", SHARDS[1]])
def test_a_file_that_is_cut_short_is_named(file):
    path = Path(model(is_sharded=True), file)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InputError, match=file):
        converted("model")


def test_every_missing_file_of_a_folder_is_named():
    model(is_sharded=True)
    for file in "generation_config.json", SHARDS[0]:
        Path("model", file).unlink()
    with pytest.raises(InputError, match=f"lacks generation_config.json, {SHARDS[0]}$"):
        converted("model")


def test_a_change_to_a_folders_settings_takes_effect():
    converted(model())
    Path("model/generation_config.json").write_text('{"alignment_heads": [[0, 0]]}')
    assert tables_of("model")["alignment_heads"] == [[0, 0]]


def test_a_model_that_knows_only_english_says_so():
    name = model(tokenizer=tokenizer_of(50256, "new"), weights=weights_of(50256), generation={"is_multilingual": True})
    with report.collecting() as cautions:
        assert use(name)[0] == {"en"}
    assert "knows only English" in cautions[0]
    with pytest.raises(SettingsError, match="knows only English, and not 'ko'"):
        loaded(name).check_language("ko")


def test_a_tokenizers_padding_does_not_reach_the_words():
    padding = {"strategy": {"Fixed": 99}, "direction": "Right", "pad_id": END, "pad_type_id": 0, "pad_token": "!"}
    padded = model("padded", tokenizer=tokenizer_of() | {"padding": padding})
    assert use(padded)[1].tolist() == use(model())[1].tolist()


@pytest.mark.parametrize(("words", "seconds"), [(["মধুর"] * 100, 9.0), (["a" * 999] * 3, 2.0), (["la"] * 3, 0.01)])
def test_any_words_get_times_in_order_inside_their_passage(words, seconds):
    times = use(model(), words, seconds)[1]
    assert len(times) == len(words) + 1
    assert np.all(np.diff([0, *times, seconds]) >= 0)


def test_a_text_that_is_cut_short_in_a_script_of_many_tokens_is_read_to_its_end():
    whisper = loaded(model())
    tokens = whisper._tokenizer.encode("মধুর " * 30, add_special_tokens=False).ids
    whisper._model = SimpleNamespace(
        generate=lambda *_, max_length, **__: [SimpleNamespace(sequences_ids=[tokens[: max_length // 2]], scores=[0])]
    )
    assert whisper.recognise(np.zeros((1, 1, 1)), 10.0, "ko").text == "মধুর " * 30


def test_a_copy_with_unchecked_tables_is_mended_without_the_hub(hub):
    copy = converted(model()).rename(cache_folder() / "speech" / "some--whisper")
    unchecked = {"alignment_heads": [[9, 9]], "lang_ids": [], "suppress_ids": [99999], "suppress_ids_begin": None}
    (copy / "config.json").write_text(json.dumps(unchecked))
    assert use("some/whisper")[0] == {"en", "ko"}
    assert tables_of("some/whisper")["alignment_heads"] == LATER_HEADS
    assert not hub.requests


def test_a_damaged_copy_is_named():
    copy = converted(model())
    os.truncate(copy / "model.bin", 999)
    with pytest.raises(InputError, match=f"{copy.name}: is damaged"):
        loaded("model")


class Hub(BaseHTTPRequestHandler):
    """It serves the folders under hub/, after any answers that are waiting in its server's `refusals`."""

    def do_HEAD(self):
        _, owner, name, _, _, file = self.path.split("/")
        path, data, headers = Path("hub", owner, name, file), b"", {"X-Repo-Commit": "a" * 40}
        self.server.requests.append((self.command, file))
        if self.server.refusals:
            status, headers = self.server.refusals.pop()
        elif path.is_file():
            status, data = 200, path.read_bytes()
            headers["ETag"] = hashlib.sha256(data).hexdigest()
        else:
            status, headers["X-Error-Code"] = 404, "EntryNotFound" if path.parent.is_dir() else "RepoNotFound"
        self.send_response(status)
        for key, value in (headers | {"Content-Length": len(data)}).items():
            self.send_header(key, value)
        self.end_headers()
        return data

    def do_GET(self):
        self.wfile.write(self.do_HEAD())

    def log_message(self, *_):
        pass


@pytest.fixture
def hub(monkeypatch, tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        server.requests, server.refusals = [], []
        address = f"http://127.0.0.1:{server.server_port}"
        template = address + "/{repo_id}/resolve/{revision}/{filename}"
        monkeypatch.setattr("huggingface_hub.constants.HUGGINGFACE_CO_URL_TEMPLATE", template)
        monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(tmp_path / "hub-cache"))
        monkeypatch.setattr("huggingface_hub.constants.HF_HUB_DISABLE_IMPLICIT_TOKEN", True)
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize("status", [429, 503])
def test_a_busy_hub_is_waited_for(hub, status):
    hub.refusals.append((status, {"Retry-After": "0"}))
    model("hub/some/whisper")
    assert weights_in("some/whisper") == weights_in(model())


@pytest.mark.parametrize("is_sharded", [False, True])
def test_a_model_in_the_hubs_cache_serves_offline(hub, tmp_path, is_sharded):
    model("hub/some/whisper", is_sharded=is_sharded)
    shutil.rmtree(converted("some/whisper"))
    offline = os.environ | {"HF_HUB_OFFLINE": "1", "HF_HUB_CACHE": str(tmp_path / "hub-cache")}
    script = "from amt_cli.hearing.words.model_cache import converted_model; converted_model('some/whisper')"
    assert subprocess.run([sys.executable, "-c", script], env=offline, capture_output=True).stderr == b""
    hub.requests.clear()
    assert weights_in("some/whisper") == weights_in(model())
    assert not hub.requests


def test_offline_the_files_that_the_cache_lacks_are_named(song, tmp_path):
    offline = os.environ | {"HF_HUB_OFFLINE": "1", "HF_HUB_CACHE": str(tmp_path / "hub-cache")}
    line = refusal("transcribe", song, "--words", "--speech-model", "some/whisper", env=offline)
    assert "cache lacks config.json, generation_config.json, tokenizer.json, model.safetensors;" in line


@pytest.mark.parametrize(
    "file", ["config.json", "generation_config.json", "tokenizer.json", "model.safetensors", SHARDS[1]]
)
def test_a_file_that_the_hub_lacks_is_named_before_any_weights_are_downloaded(hub, file):
    Path(model("hub/some/whisper", is_sharded=file in SHARDS), file).unlink()
    with pytest.raises(InputError, match=f"is on the hub, but lacks {file}$"):
        converted("some/whisper")
    assert not [file for method, file in hub.requests if method == "GET" and file.endswith(".safetensors")]


@pytest.mark.parametrize(
    ("refusals", "cause"), [([], "no public model"), ([(403, {"X-Error-Code": "GatedRepo"})], "is gated")]
)
def test_a_model_that_the_hub_does_not_give_gets_one_line(hub, song, refusals, cause):
    hub.refusals += refusals
    assert cause in refusal("transcribe", song, "--words", "--speech-model", "some/whisper")


@pytest.mark.parametrize(
    ("failure", "message", "status"),
    [
        (ConnectionError(), "could not be downloaded", 1),
        (OSError(errno.ENOSPC, "No space left on device"), "no space left", 1),
        (KeyboardInterrupt(), "interrupted", 130),
    ],
)
def test_a_failed_download_leaves_no_broken_cache(hub, song, monkeypatch, failure, message, status):
    def fail(url, file, **_):
        file.write(b"half")
        raise failure

    model("hub/some/whisper")
    with monkeypatch.context() as patch:
        patch.setattr("huggingface_hub.file_download.http_get", fail)
        result = amt("transcribe", song, "--words", "--speech-model", "some/whisper", status=status)
    assert message in result.err.splitlines()[-1]
    assert not list(cache_folder().glob("speech/*/"))
    assert weights_in("some/whisper") == weights_in(model())


def test_a_disk_that_is_too_full_is_found_before_the_download(hub, song, monkeypatch):
    model("hub/some/whisper")
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=1000))
    assert "the disk has less" in refusal("transcribe", song, "--words", "--speech-model", "some/whisper")
