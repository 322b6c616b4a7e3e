PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

# Needed only for measuring and for rebuilding the models: docs/results.md and docs/training.md say what they hold.
DATA ?= ../shared/data
MATERIAL ?= build/material
FONTS ?= /usr/share/sounds/sf2/FluidR3_GM.sf2 /usr/share/sounds/sf3/MuseScore_General.sf3

.PHONY: demo install test test-external test-web lint lint-web accuracy results bench dnmf-tables amp-experiment material models examples pictures
.DELETE_ON_ERROR:

DEMO := build/demo

demo: install
	$(BIN)/amt transcribe examples/song.ogg --parts --chords -o $(DEMO)/song.mid --plot $(DEMO)/song.png
	$(BIN)/amt transcribe examples/song.ogg --only voice --chords -o $(DEMO)/song.pdf
	$(BIN)/amt transcribe examples/song.ogg --parts --chords -o $(DEMO)/song.html
	$(BIN)/amt transcribe examples/prelude.ogg -o $(DEMO)/prelude.mid
	$(BIN)/amt evaluate $(DEMO)/prelude.mid examples/prelude.txt
	$(BIN)/amt align examples/prelude.ogg examples/prelude.musicxml -o $(DEMO)/prelude.html -o $(DEMO)/prelude.csv

install: $(VENV)/.installed

# Many tests start amt afresh, so it is compiled first.
test: install
	$(BIN)/python -m compileall -q amt_cli
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal

# These download a speech model and ChordSheetJS, and need Chromium, JACK, PortAudio, espeak-ng and Node.js.
test-external: $(VENV)/.extras
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -m external

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The pages' scripts and styles. These need Node.js.
lint-web: install
	npx --yes @biomejs/biome@2.6.12 ci --error-on-warnings
	$(BIN)/python -m amt_cli.editor.declarations build/types/amt.d.ts
	npx --yes --package typescript@7.1.2 tsc

test-web:
	node --test tests/scripts/*.test.js

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e '.[dev]'
	touch $@

$(VENV)/.extras: $(VENV)/.installed
	$(BIN)/pip install -q -e '.[words,live,browser]'
	touch $@

$(VENV)/.training: $(VENV)/.installed
	$(BIN)/pip install -q -e '.[train]'
	touch $@

# Measuring

# The programs that amt is compared with need libraries that have no build for Python 3.15.
PEER_PYTHON ?= python3.14
PEERS ?= build/peers/bin

build/peers/bin:
	$(PEER_PYTHON) -m venv build/peers
	$@/pip install -q onnxruntime librosa mir_eval pretty_midi resampy scikit-learn 'setuptools<80' essentia
	$@/pip install -q torch==2.9.1 torchaudio==2.9.1 'setuptools<80' moduleconf pydub
	$@/pip install -q --no-deps basic-pitch==0.4.0 transkun==2.0.1

# The other aligners need libraries of other versions.
ALIGNERS ?= build/aligners/bin

build/aligners/bin:
	$(PEER_PYTHON) -m venv build/aligners
	$@/pip install -q synctoolbox==1.4.2 parangonar==3.4.0 torch==2.13.0 tqdm

accuracy: $(VENV)/.extras
	$(BIN)/python benchmarks/accuracy_floors.py $(DATA)

results: $(VENV)/.extras $(VENV)/.training | $(PEERS) $(ALIGNERS)
	$(BIN)/python benchmarks/headline.py $(DATA) $(PEERS)
	$(BIN)/python benchmarks/accuracy_tables.py $(DATA) $(PEERS)/basic-pitch
	$(BIN)/python benchmarks/bends.py $(DATA)
	$(BIN)/python benchmarks/notation.py $(DATA)
	$(BIN)/python benchmarks/kept.py $(DATA)
	$(BIN)/python benchmarks/alignment.py $(DATA) $(ALIGNERS)/python
	$(BIN)/python benchmarks/learning.py $(DATA)
	$(BIN)/python benchmarks/records.py $(DATA) doubts
	$(BIN)/python benchmarks/live.py $(DATA)

bench: $(VENV)/.extras | $(PEERS)
	$(BIN)/python benchmarks/speed.py $(DATA) $(PEERS)/basic-pitch
	$(BIN)/python benchmarks/solvers.py
	$(BIN)/python benchmarks/editor.py $(DATA)

SOUNDFONTS := $(FONTS:%=--soundfont %)
render_piano := --minutes 90 --seed 6 --kind piano --pianos $(MATERIAL)/pianos $(SOUNDFONTS)
render_rand := --minutes 60 --seed 7 --kind rand --pianos $(MATERIAL)/pianos $(SOUNDFONTS)
render_orc := --minutes 32 --seed 8 --kind orc --soundfont $(firstword $(FONTS))

build/music/%: | $(VENV)/.training
	$(BIN)/amt render $@.part $(render_$*)
	mv $@.part $@

dnmf-tables: build/music/rand build/music/orc build/music/piano
	$(BIN)/python benchmarks/dnmf_tables.py $^ $(DATA)

amp-experiment: install
	$(BIN)/python benchmarks/amp_experiment.py docs/amp-scaling.png

# The shipped models. `make model-beats` builds one from its recipe, and SCALE=0.001 tries that at a tiny size.

SCALE ?= 1
HOST ?= https://github.com
# Training frees and takes large arrays all the time. This tells glibc to keep that memory, in huge pages.
KEEP_MEMORY := GLIBC_TUNABLES=glibc.malloc.hugetlb=1:glibc.malloc.arena_max=1:glibc.malloc.mmap_threshold=2000000000:glibc.malloc.trim_threshold=4000000000:glibc.malloc.top_pad=268435456

# The real singing has no notes of its own, so amt labels it.
material: install
	$(BIN)/python -m amt_cli.training.material recipes/sources.yaml $(MATERIAL) --host $(HOST)
	$(BIN)/amt transcribe $(MATERIAL)/singing -i voice --bends --tuning 440 --skip-existing

models: $(patsubst recipes/%.yaml,model-%,$(filter-out recipes/sources.yaml,$(wildcard recipes/*.yaml)))

model-%: $(VENV)/.training
	$(KEEP_MEMORY) $(BIN)/python -m amt_cli.training.material.recipes recipes/$*.yaml $(MATERIAL) build/models-$(SCALE) \
		--scale $(SCALE) $(SOUNDFONTS)

# The examples, and the manual's pictures. These need poppler's pdftoppm, the `browser` extra and Chromium.

examples: $(VENV)/.training
	$(BIN)/python examples/render_prelude.py $(firstword $(FONTS))
	$(BIN)/python examples/render_song.py $(firstword $(FONTS))

pictures: demo
	cp $(DEMO)/song.png docs/song-tracks.png
	pdftoppm -png -singlefile -r 130 -y 40 -H 330 $(DEMO)/song.pdf docs/song-lead-sheet
	$(BIN)/python examples/screenshot.py $(DEMO)/song.html docs/song-page.png
	$(BIN)/amt transcribe examples/song.ogg --parts --chords --sections --set notes.doubts=true -o $(DEMO)/song.json
	$(BIN)/python examples/screenshot.py $(DEMO)/song.json docs/editor.png
