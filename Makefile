PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# Needed only for measuring and for rebuilding the models: docs/results.md and docs/training.md say what they hold.
DATA ?= ../shared/data
PIANOS ?= ../shared/pianos
MATERIAL ?= ../shared/material
FONTS ?= /usr/share/sounds/sf2/FluidR3_GM.sf2 /usr/share/sounds/sf2/MuseScore_General_Full.sf2

.PHONY: demo install test lint accuracy results bench dnmf-tables amp-experiment example models note-net note-readers dictionaries
.DELETE_ON_ERROR:

demo: install
	$(BIN)/amt transcribe examples/prelude.ogg -o build/demo/prelude.mid --plot build/demo/prelude.png
	$(BIN)/amt transcribe examples/prelude.ogg -o build/demo/prelude.pdf
	$(BIN)/amt evaluate build/demo/prelude.mid examples/prelude.txt

install: $(VENV)/.installed

test: install
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal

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
	$(BIN)/python benchmarks/bends.py $(DATA)
	$(BIN)/python benchmarks/notation.py $(DATA)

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

SCORES := $(MATERIAL)/scores
EVERYTHING := --pianos $(PIANOS) --pianos $(MATERIAL)/pianos --instruments $(MATERIAL)/instruments $(SOUNDFONTS) \
	--rooms $(MATERIAL)/rooms --noises $(MATERIAL)/noises --piano-noises $(MATERIAL)/piano-noises

# A folder that is named several times is drawn from that much more often.
scores = $(addprefix $(SCORES)/,$1)
playing = $(addprefix --scores $(SCORES)/,$1) $(EVERYTHING)
GIANT := giantmidi giantmidi giantmidi giantmidi
LIEDER := openscore-lieder-xml openscore-lieder-xml openscore-lieder-xml
PERFORMED := $(call playing,$(GIANT) vienna4x22 mutopia-piano openscore-lieder)
VARIED := $(call playing,giantmidi pop909 pop909 mutopia-piano openscore-lieder)
MELODIES := $(call playing,openscore-lieder pop909 mutopia-melody)

NET_KINDS := concert home piano ensemble guitar voice noise synthetic plucked rand
render_net-concert := --kind concert --minutes 400 --seed 1 $(PERFORMED)
render_net-home := --kind home --minutes 200 --seed 2 $(VARIED)
render_net-piano := --kind piano --minutes 160 --seed 3 $(VARIED)
render_net-ensemble := --kind ensemble --minutes 130 --seed 4 $(MELODIES)
render_net-guitar := --kind guitar --minutes 120 --seed 5 $(call playing,mutopia-guitar)
render_net-voice := --kind voice --minutes 120 --seed 6 $(MELODIES)
render_net-noise := --kind noise --minutes 25 --seed 7 $(EVERYTHING)
render_net-synthetic := --kind synthetic --minutes 25 --seed 8 $(EVERYTHING)
render_net-plucked := --kind plucked --minutes 25 --seed 9 $(VARIED)
render_net-rand := --kind rand --minutes 10 --seed 10 $(EVERYTHING)
render_piano := --minutes 90 --seed 6 --kind piano $(INSTRUMENTS)
render_notes := --minutes 35.2 --kind notes $(SOUNDFONTS)
render_rand := --minutes 120 --seed 7 --kind rand $(INSTRUMENTS)
render_orc := --minutes 48 --seed 8 --kind orc --soundfont $(firstword $(FONTS))

build/music/%: | $(VENV)/.training
	$(BIN)/amt render $@.part $(render_$(notdir $*))
	mv $@.part $@

models: note-net note-readers dictionaries

note-net: $(addprefix build/music/net/net-,$(NET_KINDS))
	$(BIN)/amt train note-net build/music/net -o $(MODELS)/note-net.npz --model tests/released/v1-note-net.npz \
		$(addprefix --set training.,add_focus=true steps=5500 batch=8 crop=264 learning_rate=0.025 compile=true)

train = $(BIN)/python -m amt_cli.training $1 $(MODELS)/$1.npz --steps $2 $(call scores,$3)

note-readers: $(VENV)/.training
	$(call train,pedal,2500,$(GIANT) $(GIANT) vienna4x22 pop909 mutopia-piano mutopia-piano openscore-lieder)
	$(call train,releases,1000,$(GIANT) vienna4x22 pop909 mutopia-piano)
	$(call train,hands,1000,$(LIEDER) mutopia-piano)
	$(call train,beats,4500,$(LIEDER) $(LIEDER) $(LIEDER) $(LIEDER) mutopia-piano mutopia-piano mutopia-guitar pop909)

dictionaries: build/music/piano build/music/notes
	$(BIN)/amt train beta-nmd $(PIANOS) -o $(MODELS)/beta-nmd.npz
	$(BIN)/amt train amp build/music/notes -o $(MODELS)/amp.npz
	$(BIN)/amt train dnmf build/music/piano -o $(MODELS)/dnmf.npz --set 'training.classifiers=[mlp]'

example: $(VENV)/.training
	$(BIN)/python examples/render_prelude.py $(firstword $(FONTS))
	$(BIN)/amt transcribe examples/prelude.ogg -o build/demo/prelude.mid --plot docs/prelude.png
