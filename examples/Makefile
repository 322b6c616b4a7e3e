# Transcribe a collection, and score it. Only new or changed recordings are done again.
#
#   make -f examples/Makefile -j 4 AUDIO=recordings OUT=results
#
# amt renames each output into place once it is whole, so an interrupted run can simply be repeated.

AUDIO ?= examples
METHOD ?= note-net
OUT ?= build/pipeline
AMT ?= amt

MIDI_FOLDER := $(OUT)/midi
SUFFIXES_READ := wav flac mp3 ogg
RECORDINGS := $(wildcard $(addprefix $(AUDIO)/*.,$(SUFFIXES_READ)))
MIDI := $(patsubst %,$(MIDI_FOLDER)/%.mid,$(basename $(notdir $(RECORDINGS))))

.PHONY: all midi
.DELETE_ON_ERROR:

all: $(OUT)/scores.json
midi: $(MIDI)

# The truth is a note list or MIDI file beside each recording.
$(OUT)/scores.json: $(MIDI)
	$(AMT) evaluate $(MIDI_FOLDER) $(AUDIO) --json > $@

# This file names the method that made the results, so that another method does everything again.
$(OUT)/method-$(METHOD):
	@mkdir -p $(OUT)
	@rm -f $(OUT)/method-*
	@touch $@

define from_suffix
$(MIDI_FOLDER)/%.mid: $(AUDIO)/%.$1 $(OUT)/method-$(METHOD)
	$(AMT) transcribe $$< -m $(METHOD) -o $$@ -q
endef
$(foreach suffix,$(SUFFIXES_READ),$(eval $(call from_suffix,$(suffix))))
