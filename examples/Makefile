# Transcribe a collection, and score it. Only new or changed recordings are done again.
#
#   make -f examples/Makefile -j 4 AUDIO=recordings OUT=results
#
# amt renames each output into place once it is whole, so an interrupted run can simply be repeated.

AUDIO ?= examples
OUT ?= build/pipeline
METHOD ?= note-net
AMT ?= amt

SUFFIXES_READ := wav flac mp3 ogg
RECORDINGS := $(wildcard $(addprefix $(AUDIO)/*.,$(SUFFIXES_READ)))
MIDI := $(patsubst %,$(OUT)/midi/%.mid,$(basename $(notdir $(RECORDINGS))))

.PHONY: all midi
.DELETE_ON_ERROR:

all: $(OUT)/scores.json
midi: $(MIDI)

# The truth is a note list or MIDI file beside each recording.
$(OUT)/scores.json: $(MIDI)
	$(AMT) evaluate $(OUT)/midi $(AUDIO) --json > $@

define from_suffix
$(OUT)/midi/%.mid: $(AUDIO)/%.$1
	$(AMT) transcribe $$< -m $(METHOD) -o $$@ -q
endef
$(foreach suffix,$(SUFFIXES_READ),$(eval $(call from_suffix,$(suffix))))
