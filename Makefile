PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# Needed only for measuring and for rebuilding the models: docs/results.md and docs/training.md say what they hold.
DATA ?= ../shared/data
PIANOS ?= ../shared/pianos
MATERIAL ?= ../shared/material
FONTS ?= /usr/share/sounds/sf2/FluidR3_GM.sf2 /usr/share/sounds/sf2/MuseScore_General_Full.sf2

.PHONY: demo install test lint accuracy results bench dnmf-tables amp-experiment example models note-net note-readers dictionaries tracker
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

dnmf-tables: build/music/rand build/music/orc build/music/piano
	$(BIN)/python benchmarks/dnmf_tables.py $^ $(DATA)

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
BEATS := $(LIEDER) $(LIEDER) $(LIEDER) $(LIEDER) mutopia-piano mutopia-piano mutopia-guitar pop909
PERFORMED := $(call playing,$(GIANT) vienna4x22 mutopia-piano openscore-lieder)
VARIED := $(call playing,giantmidi pop909 pop909 mutopia-piano openscore-lieder)
MELODIES := $(call playing,openscore-lieder pop909 mutopia-melody)

# note-net learns in stages, each from the shipped weights and on new music. STAGE gives its seeds.
STAGE ?= 2
seed = --seed $$((10 * $(STAGE) + $1))
concert = $(call seed,1) $(PERFORMED)
virtuoso = $(call seed,0) $(PERFORMED)
home = $(call seed,2) $(VARIED)
piano = $(call seed,3) $(VARIED)
ensemble = $(call seed,4) $(MELODIES)
guitar = $(call seed,5) $(call playing,mutopia-guitar)
voice = $(call seed,6) $(MELODIES)
noise = $(call seed,7) $(EVERYTHING)
synthetic = $(call seed,8) $(EVERYTHING)
plucked = $(call seed,9) $(VARIED)
rand = $(call seed,10) $(EVERYTHING)

# Each set is a kind, and its minutes.
NET_SETS := concert-520 virtuoso-320 home-220 piano-220 ensemble-150 guitar-140 voice-100 noise-25 synthetic-25 plucked-25 rand-10
TRACKER_SETS := concert-200 home-100 piano-160 ensemble-90 guitar-40 voice-30 synthetic-15 plucked-10 noise-8
NET_MUSIC := build/stage-$(STAGE)/note-net
TRACKER_MUSIC := $(addprefix build/stage-$(STAGE)/tracker/,$(TRACKER_SETS))
kind = $(word 1,$(subst -, ,$(notdir $@)))
minutes = $(word 2,$(subst -, ,$(notdir $@)))

build/stage-%: | $(VENV)/.training
	$(BIN)/amt render $@.part --kind $(kind) --minutes $(minutes) $($(kind))
	mv $@.part $@

render_piano := --minutes 90 --seed 6 --kind piano $(INSTRUMENTS)
render_notes := --minutes 35.2 --kind notes $(SOUNDFONTS)
render_rand := --minutes 60 --seed 7 --kind rand $(INSTRUMENTS)
render_orc := --minutes 32 --seed 8 --kind orc --soundfont $(firstword $(FONTS))

build/music/%: | $(VENV)/.training
	$(BIN)/amt render $@.part $(render_$(notdir $*))
	mv $@.part $@

# Training frees and takes large arrays all the time. This tells glibc to keep that memory, in huge pages.
KEEP_MEMORY := GLIBC_TUNABLES=glibc.malloc.hugetlb=1:glibc.malloc.arena_max=1:glibc.malloc.mmap_threshold=2000000000:glibc.malloc.trim_threshold=4000000000:glibc.malloc.top_pad=268435456

models: note-net note-readers dictionaries tracker

note-net: $(addprefix $(NET_MUSIC)/,$(NET_SETS))
	$(KEEP_MEMORY) $(BIN)/amt train note-net $(NET_MUSIC) --model shipped -o build/note-net.npz \
		$(addprefix --set training.,steps=4500 batch=8 crop=264 learning_rate=0.012 seed=$(STAGE) compile=true)
	mv build/note-net.npz $(MODELS)/

tracker: $(TRACKER_MUSIC)
	$(BIN)/python -m amt_cli.training tracker $(MODELS)/tracker.npz --steps 5000 $^

train = $(BIN)/python -m amt_cli.training $1 $(MODELS)/$1.npz --steps $2 $(call scores,$3)

note-readers: $(VENV)/.training
	$(call train,pedal,2500,$(GIANT) $(GIANT) vienna4x22 pop909 mutopia-piano mutopia-piano openscore-lieder)
	$(call train,releases,1000,$(GIANT) vienna4x22 pop909 mutopia-piano)
	$(call train,hands,1000,$(LIEDER) mutopia-piano)
	$(call train,beats,4500,$(BEATS))
	$(call train,beats,6000,$(BEATS)) --model $(MODELS)/beats.npz --seed 1

dictionaries: build/music/piano build/music/notes
	$(BIN)/amt train beta-nmd $(PIANOS) -o $(MODELS)/beta-nmd.npz
	$(BIN)/amt train amp build/music/notes -o $(MODELS)/amp.npz
	$(BIN)/amt train dnmf build/music/piano -o $(MODELS)/dnmf.npz --set 'training.classifiers=[mlp]'

example: $(VENV)/.training
	$(BIN)/python examples/render_prelude.py $(firstword $(FONTS))
	$(BIN)/amt transcribe examples/prelude.ogg -o build/demo/prelude.mid --plot docs/prelude.png
