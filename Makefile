PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# Needed only for measuring and for rebuilding the models: docs/results.md and docs/training.md say what they hold.
DATA ?= ../shared/data
PIANOS ?= ../shared/pianos
FONTS ?= /usr/share/sounds/sf2/FluidR3_GM.sf2 /usr/share/sounds/sf2/MuseScore_General_Full.sf2

.PHONY: demo install test lint accuracy results bench dnmf-tables amp-experiment example models
.DELETE_ON_ERROR:

demo: install
	$(BIN)/amt transcribe examples/prelude.ogg -o build/demo/prelude.mid --plot build/demo/prelude.png
	$(BIN)/amt evaluate build/demo/prelude.mid examples/prelude.txt

install: $(VENV)/.installed

test: install
	$(BIN)/pytest -q -n auto

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e '.[dev]'
	touch $@

$(VENV)/.training: $(VENV)/.installed
	$(BIN)/pip install -q -e '.[train]'
	touch $@

# Measuring

BASIC_PITCH ?= build/basic-pitch/bin/basic-pitch

build/basic-pitch/bin/basic-pitch:
	$(PYTHON) -m venv build/basic-pitch
	build/basic-pitch/bin/pip install -q onnxruntime librosa mir_eval pretty_midi resampy scikit-learn 'setuptools<80'
	build/basic-pitch/bin/pip install -q --no-deps basic-pitch==0.4.0

accuracy: install
	$(BIN)/python benchmarks/accuracy_floors.py $(DATA)

results: install $(BASIC_PITCH)
	$(BIN)/python benchmarks/accuracy_tables.py $(DATA) $(BASIC_PITCH)

bench: install $(BASIC_PITCH)
	$(BIN)/python benchmarks/speed.py $(DATA) $(BASIC_PITCH)
	$(BIN)/python benchmarks/solvers.py

dnmf-tables: build/music/rand build/music/orc
	$(BIN)/python benchmarks/dnmf_tables.py $^

amp-experiment: install
	$(BIN)/python benchmarks/amp_experiment.py docs/amp-scaling.png

# The shipped models

MODELS := amt_cli/models
SOUNDFONTS := $(FONTS:%=--soundfont %)
INSTRUMENTS := --pianos $(PIANOS) $(SOUNDFONTS)

render_net-1 := --minutes 540 --seed 1 $(INSTRUMENTS)
render_net-2 := --minutes 540 --seed 2 $(INSTRUMENTS)
render_net-3 := --minutes 240 --seed 9 --kind home $(INSTRUMENTS)
render_net-4 := --minutes 90 --seed 3 --kind synthetic
render_net-5 := --minutes 30 --seed 4 --kind rand $(INSTRUMENTS)
render_net-6 := --minutes 20 --seed 5 --kind notes $(INSTRUMENTS)
render_net-7 := --minutes 240 --seed 10 --kind home $(INSTRUMENTS)
render_piano := --minutes 90 --seed 6 --kind piano $(INSTRUMENTS)
render_notes := --minutes 35.2 --kind notes $(SOUNDFONTS)
render_rand := --minutes 120 --seed 7 --kind rand $(INSTRUMENTS)
render_orc := --minutes 48 --seed 8 --kind orc --soundfont $(firstword $(FONTS))

build/music/%: | $(VENV)/.training
	$(BIN)/amt render $@.part $(render_$(notdir $*))
	mv $@.part $@

models: $(addprefix build/music/,piano notes $(addprefix net/net-,1 2 3 4 5 6 7))
	$(BIN)/amt train note-net build/music/net -o $(MODELS)/note-net.npz --set training.steps=24000 --set training.compile=true
	$(BIN)/amt train beta-nmd $(PIANOS) -o $(MODELS)/beta-nmd.npz
	$(BIN)/amt train amp build/music/notes -o $(MODELS)/amp.npz
	$(BIN)/amt train dnmf build/music/piano -o $(MODELS)/dnmf.npz --set 'training.classifiers=[mlp]'

example: $(VENV)/.training
	$(BIN)/python examples/render_prelude.py $(firstword $(FONTS))
	$(BIN)/amt transcribe examples/prelude.ogg -o build/demo/prelude.mid --plot docs/prelude.png
