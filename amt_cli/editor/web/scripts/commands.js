// All that a key or a button does. The toolbar, the keys and their list are made from this one table.
// Of several commands with one key, the first that can be given is.

/** @import {BarSignCommand, Note, SpanCommand} from "#types" */
/** @import {Editor, OfNotes} from "#editor/editor.js" */
/** @import {Row} from "#editor/labels.js" */

import { isOfATriplet, LETTERS, valueName, valueOfDigit } from "#editor/pitches.js";
import { SAME_PLACE, written } from "#editor/ruler.js";
import { between, nextChord, nextInHeight, nextPlayed, outerNotes, staffOf, withGraces } from "#editor/selection.js";
import { least } from "#viewer/numbers.js";

/**
 * @typedef {object} Action
 * @property {string} does what it does, for the list of keys and a button's tip
 * @property {(event: {altKey: boolean}) => unknown} run
 * @property {string} [label] of its button, if it has one
 * @property {number} [value] that its button shows as a note
 * @property {string} [group] of its button
 * @property {string[]} [keys]
 * @property {string[]} [rollKeys]
 * @property {string[]} [scoreKeys]
 * @property {() => unknown} [when] whether it can be given
 * @property {() => boolean} [isOn]
 * @property {() => string} [caption] for a button whose text changes
 * @property {boolean} [isAtOnce] it does not wait for earlier edits
 */

/** @param {Editor} editor @returns {Action[]} */
export function commandsOf(editor) {
  return [whileTapping, whileWriting, general, listening, selecting, values, moves, ofNotes, signs, bars].flatMap(
    (some) => some(editor),
  );
}

/** A command that edits the selected notes. @param {Editor} editor @param {OfNotes} edit */
function editing(editor, edit) {
  return { when: () => editor.selection.ids.size, run: () => editor.edit(edit) };
}

/** @param {Editor} editor @returns {Action[]} */
function whileTapping({ tapping }) {
  const taps = { when: () => tapping.times.length, isAtOnce: true };
  return [
    { ...taps, does: "While tapping: take back the last tap", keys: ["Backspace"], run: () => tapping.takeBack() },
    { ...taps, does: "While tapping: drop all the taps", keys: ["Escape"], run: () => tapping.discard() },
  ];
}

/** @param {Editor} editor @returns {Action[]} */
function whileWriting(editor) {
  const { writing, selection, stage } = editor;
  const when = () => writing.isOn && !stage.player.isRunning;
  return [
    ...[...LETTERS].map((letter) => ({
      when,
      does: "While writing: that note, over what is there",
      keys: [letter],
      run: () => writing.letter(letter),
    })),
    ...[...LETTERS].map((letter) => ({
      when: () => selection.focus && !stage.player.isRunning,
      does: "Add that tone over the selected note",
      keys: [`Shift+${letter}`],
      run: () => writing.tone(letter),
    })),
    { when, does: "While writing: go on in the other voice", keys: ["V"], run: () => writing.toggleVoice() },
    { when, does: "While writing: a rest", keys: ["0"], run: () => writing.rest() },
    { when, does: "While writing: move the cursor", keys: ["←"], run: () => writing.move(-1) },
    { when, does: "While writing: move the cursor", keys: ["→"], run: () => writing.move(1) },
    { when, does: "While writing: a dot for the next notes", keys: ["."], run: () => writing.toggleDot() },
    {
      when,
      does: "While writing: take back the last note",
      keys: ["Backspace"],
      run: () => writing.takeBack(),
    },
    { when: () => writing.isOn, does: "Stop writing", keys: ["Escape"], run: () => writing.toggle() },
  ];
}

/** @param {Editor} editor @returns {Action[]} */
function general(editor) {
  const { session, writing, selection } = editor;
  const toggleMany = () => {
    editor.isSelectingMany = !editor.isSelectingMany;
  };
  const copy = () => {
    selection.set(withGraces(session.music.notes.all, selection.notes), selection.focus);
    return editor.edit({ name: "copy" });
  };
  const cut = async () => {
    await copy();
    await editor.remove();
  };
  const paste = async () => {
    session.endCorrection();
    editor.selectNew(
      await session.send({ name: "paste", ...editor.seat, start: writing.isOn ? writing.place : editor.place }),
    );
  };
  return [
    { group: "history", label: "Undo", does: "Undo", keys: ["Ctrl+Z"], run: () => editor.retrace("undo") },
    {
      group: "history",
      label: "Redo",
      does: "Redo",
      keys: ["Ctrl+Y", "Ctrl+Shift+Z"],
      run: () => editor.retrace("redo"),
    },
    {
      group: "modes",
      label: "Write",
      does: "Write new notes, by letter or by clicking",
      keys: ["I"],
      isOn: () => writing.isOn,
      run: () => writing.toggle(),
    },
    {
      group: "modes",
      label: "Many",
      does: "Each click or frame adds to the selection",
      isOn: () => editor.isSelectingMany,
      run: toggleMany,
    },
    { group: "clipboard", label: "Copy", does: "Copy", keys: ["Ctrl+C"], when: () => selection.ids.size, run: copy },
    { group: "clipboard", label: "Cut", does: "Cut", keys: ["Ctrl+X"], when: () => selection.ids.size, run: cut },
    {
      group: "clipboard",
      label: "Paste",
      does: "Paste over what stands at the selection or the cursor",
      keys: ["Ctrl+V"],
      run: paste,
    },
    { does: "Nothing, as every change is saved at once", keys: ["Ctrl+S"], run: () => {} },
  ];
}

/** @param {Editor} editor @returns {Action[]} */
function listening(editor) {
  const { doubts, selection, session, tapping, stage } = editor;
  const group = "listening";
  const caption = () => `Next doubt (${doubts.left.length})`;
  const canKeep = () => selection.offered || selection.ids.size;
  return [
    {
      group,
      label: "Next doubt",
      caption,
      does: "Hear the next note that amt is unsure of",
      keys: ["N"],
      run: () => doubts.next(1),
    },
    { does: "Hear the doubt before", keys: ["Shift+N"], run: () => doubts.next(-1) },
    {
      group,
      label: "Keep",
      does: "The note is right; or take the nearly heard one",
      keys: ["K"],
      when: canKeep,
      run: () => doubts.keep(),
    },
    {
      group,
      label: "Hear",
      does: "Play the recording around the selection, and return",
      keys: ["P"],
      run: () => editor.hear("recording"),
    },
    {
      group: "select",
      label: "Hear its notes",
      does: "Play the notes around the selection, and return",
      keys: ["Shift+P"],
      run: () => editor.hear("notes"),
    },
    {
      group: "select",
      label: "Next nearly heard",
      does: "Hear the next note that amt nearly heard",
      keys: ["O"],
      run: () => doubts.nextNearlyHeard(1),
    },
    { does: "Hear the nearly heard note before", keys: ["Shift+O"], run: () => doubts.nextNearlyHeard(-1) },
    {
      group,
      label: "Bar line",
      caption: () => (stage.player.isRunning ? "Tap a bar" : "Bar line"),
      does: "A bar starts at the selection or the cursor. While it plays, tap each bar line",
      keys: ["B"],
      isAtOnce: true,
      run: () => tapping.tap(),
    },
    {
      group,
      label: "Everywhere",
      does: "Make the last correction wherever that music returns",
      keys: ["Shift+Enter"],
      when: () => session.corrections,
      run: () => editor.everywhere(),
    },
  ];
}

/** @param {Editor} editor @returns {Action[]} */
function selecting(editor) {
  const { selection, session, stage } = editor;
  const reached = () => session.music.notes.all.filter((note) => selection.reaches(note));
  /** @param {Note | undefined} note */
  const goTo = (note, extend = false) => {
    if (!note) return editor.messages.say("There is no further note.");
    editor.goTo(note, extend);
    stage.player.touch([note]);
  };
  /** @param {number} direction */
  const step = (direction, extend = false) =>
    goTo(nextPlayed(reached(), selection.focus ?? { on: stage.player.cursor - 0.001, pitch: -1 }, direction), extend);
  /** Without a selection, it goes on from the cursor. @param {number} direction */
  const chord = (direction, extend = false) => {
    const [{ focus, line }, place] = [selection, editor.placeOfCursor];
    if (focus) return goTo(nextChord(reached(), focus, direction), extend);
    const onTheStaff = reached().filter(
      (note) => note.part === line.part && written(note).staff === line.staff && written(note).hasAHead,
    );
    const beyond = onTheStaff.filter((note) => direction * (written(note).start - place + SAME_PLACE) > 0);
    goTo(least(beyond, (note) => Math.abs(written(note).start - place) - note.pitch / 1e4));
  };
  const isStill = () => !stage.player.isRunning;
  const chosen = { group: "select", when: () => selection.focus };
  /** @param {string} label @param {string} what @param {(note: Note) => unknown} traitOf */
  const alike = (label, what, traitOf) => ({
    ...chosen,
    label,
    does: `Select all the notes of ${what}`,
    run: () => selection.widen(traitOf),
  });
  return [
    { group: "select", label: "Note before", does: "Select the note before", keys: [","], run: () => step(-1) },
    {
      does: "Select the next note",
      keys: ["."],
      when: () => editor.viewer.view !== "score" || !selection.focus,
      run: () => step(1),
    },
    {
      group: "select",
      label: "Next note",
      does: "Select the next chord of the staff",
      scoreKeys: ["→"],
      when: isStill,
      run: () => chord(1),
    },
    { does: "Select the chord before", scoreKeys: ["←"], when: isStill, run: () => chord(-1) },
    { does: "Take the range a chord further", keys: [">"], scoreKeys: ["Shift+→"], run: () => chord(1, true) },
    { does: "Take the range a chord back", keys: ["<"], scoreKeys: ["Shift+←"], run: () => chord(-1, true) },
    ...[1, -1].map((direction) => ({
      when: chosen.when,
      does: `Select the note ${direction > 0 ? "above" : "below"}, in the chord or on the next staff`,
      keys: [direction > 0 ? "Alt+↑" : "Alt+↓"],
      run: () => goTo(selection.focus && nextInHeight(reached(), selection.focus, direction)),
    })),
    {
      ...chosen,
      label: "All between",
      does: "Select all from the first selected note to the last",
      run: () => selection.set(between(reached(), selection.notes)),
    },
    alike("This bar", "these bars, on these staves", (note) => `${staffOf(note)} ${written(note).bar}`),
    alike("This pitch", "this pitch in this part", (note) => `${note.part} ${note.pitch}`),
    alike("This voice", "this voice", (note) => `${staffOf(note)} ${written(note).voice}`),
    alike("This staff", "this staff", staffOf),
    alike("This part", "this part", (note) => note.part),
    {
      ...chosen,
      label: "Only the highest",
      does: "Keep only each chord's highest note selected",
      run: () => selection.set(outerNotes(selection.notes, 1)),
    },
    {
      ...chosen,
      label: "Only the lowest",
      does: "Keep only each chord's lowest note selected",
      run: () => selection.set(outerNotes(selection.notes, -1)),
    },
    { group: "select", label: "All", does: "Select all", keys: ["Ctrl+A"], run: () => editor.selectNow(reached()) },
    {
      group: "select",
      label: "None",
      does: "Select none",
      keys: ["Escape"],
      when: () => selection.focus || selection.offered,
      run: () => editor.selectNow([]),
    },
  ];
}

/** While notes are being written, a value is for the next ones. @param {Editor} editor @returns {Action[]} */
function values(editor) {
  const { writing, selection } = editor;
  const isForNewNotes = () => writing.isOn || !selection.focus;
  const shown = () => (isForNewNotes() || !selection.focus ? writing.value : written(selection.focus).value);
  const plain = () => 2 ** Math.floor(Math.log2(shown()) + SAME_PLACE);
  const digits = [1, 2, 3, 4, 5, 6, 7, 8].map((digit) => {
    const value = valueOfDigit(digit);
    const button = digit > 1 && digit < 8 && { group: "values", label: valueName(value), value };
    const run = () => (isForNewNotes() ? writing.setValue(value) : editor.edit({ name: "value", value }));
    return {
      ...button,
      does: `Written as: ${valueName(value)}`,
      keys: [String(digit)],
      isOn: () => [value, 1.5 * value].includes(shown()),
      run,
    };
  });
  const dot = () => (isForNewNotes() ? writing.toggleDot() : editor.edit({ name: "value", value: "dot" }));
  return [
    ...digits,
    {
      group: "values",
      label: "•",
      does: "Add a dot, or take it away",
      scoreKeys: ["."],
      isOn: () => shown() === 1.5 * plain(),
      run: dot,
    },
    {
      group: "values",
      label: "3",
      does: "Make a triplet, of the selected notes or of the next to be written",
      keys: ["Ctrl+3"],
      isOn: () => isOfATriplet(shown()),
      run: () => (isForNewNotes() ? writing.toggleTriplet() : editor.edit({ name: "even", asTriplets: true })),
    },
  ];
}

/** The roll moves what was played, and the score what is written. @param {Editor} editor @returns {Action[]} */
function moves(editor) {
  const { selection, session } = editor;
  const chosen = { group: "moves", when: () => selection.focus };
  /** @param {number} semitones */
  const transposing = (semitones) => ({ ...chosen, run: () => editor.retune({ name: "move", semitones }) });
  /** @param {number} direction @param {{altKey: boolean}} event */
  const shift = (direction, event) => {
    const [first] = selection.notes;
    const quarters = (direction * session.ruler.beatAt(written(first).start)) / (editor.division || 4);
    if (editor.viewer.view !== "roll") return editor.edit({ name: "nudge", quarters });
    const earliest = selection.notes.reduce((time, { on }) => Math.min(time, on), Infinity);
    return editor.edit({
      name: "move",
      seconds: Math.max(editor.snapped(first.on, event, direction) - first.on, -earliest),
    });
  };
  /** @param {number} direction @param {{altKey: boolean}} event */
  const resize = (direction, event) => {
    const [{ off }] = selection.notes;
    if (editor.viewer.view === "roll")
      return editor.edit({ name: "lengthen", seconds: editor.snapped(off, event, direction) - off });
    return editor.edit({ name: "value", value: direction > 0 ? "longer" : "shorter" });
  };
  /** @param {string} arrow @param {string} held */
  const arrows = (arrow, held = "") => ({
    keys: [`Ctrl+${held}${arrow}`],
    rollKeys: [`${held}${arrow}`, `Alt+${held}${arrow}`],
  });
  return [
    { label: "↑", does: "A semitone up", keys: ["↑"], ...transposing(1) },
    { label: "↓", does: "A semitone down", keys: ["↓"], ...transposing(-1) },
    { label: "8↑", does: "An octave up", keys: ["Shift+↑", "Ctrl+↑"], ...transposing(12) },
    { label: "8↓", does: "An octave down", keys: ["Shift+↓", "Ctrl+↓"], ...transposing(-12) },
    {
      when: chosen.when,
      does: "A step of the scale up",
      keys: ["Alt+Shift+↑"],
      run: () => editor.retune({ name: "step", steps: 1 }),
    },
    {
      when: chosen.when,
      does: "A step of the scale down",
      keys: ["Alt+Shift+↓"],
      run: () => editor.retune({ name: "step", steps: -1 }),
    },
    { ...chosen, label: "←", does: "Earlier", ...arrows("←"), run: (event) => shift(-1, event) },
    { ...chosen, label: "→", does: "Later", ...arrows("→"), run: (event) => shift(1, event) },
    { ...chosen, label: "Shorter", does: "Shorter", ...arrows("←", "Shift+"), run: (event) => resize(-1, event) },
    { ...chosen, label: "Longer", does: "Longer", ...arrows("→", "Shift+"), run: (event) => resize(1, event) },
  ];
}

/** @param {Editor} editor @returns {Action[]} */
function ofNotes(editor) {
  const { selection, writing, stage } = editor;
  const chosen = { group: "notes", when: () => selection.focus };
  const first = () => written(selection.focus ?? selection.notes[0]);
  /** The cursor counts only if it has been put within the note, and not brought to its start with the selection. */
  const split = () => {
    const { cursor } = stage.player;
    const isWithin =
      editor.viewer.view === "roll" && selection.notes.some(({ on, off }) => on + 0.05 < cursor && cursor < off);
    return editor.edit({ name: "split", time: isWithin ? editor.snapped(cursor, { altKey: false }) : undefined });
  };
  return [
    {
      label: "Delete",
      does: "Delete",
      keys: ["Delete", "Backspace"],
      when: chosen.when,
      run: () => editor.remove(),
      group: "often",
    },
    {
      label: "Tie",
      does: "Tie to the next note of that pitch, or untie. While writing, tie a further note to the last",
      keys: ["T"],
      when: chosen.when,
      run: () => (writing.isOn ? writing.tie() : editor.edit({ name: "tie" })),
      group: "often",
    },
    {
      group: "notes",
      label: "Add a note",
      does: "Add a third over the selected note, or a note at the cursor",
      keys: ["A"],
      run: () => (selection.focus ? writing.tone() : writing.addAtCursor()),
    },
    {
      group: "notes",
      label: "Rest",
      does: "While writing: a rest",
      when: () => writing.isOn,
      run: () => writing.rest(),
    },
    { ...chosen, label: "Split", does: "Split in the middle, or at the cursor", keys: ["S"], run: split },
    {
      group: "notes",
      label: "Join",
      does: "Make one note of those of one pitch",
      keys: ["J"],
      ...editing(editor, { name: "join" }),
    },
    {
      group: "notes",
      label: "Even",
      does: "Make the notes equally long: three in a beat become a triplet",
      keys: ["Q"],
      ...editing(editor, { name: "even" }),
    },
    {
      group: "notes",
      label: "One voice",
      does: "Make one line of the notes, in which each lasts until the next",
      keys: ["Y"],
      ...editing(editor, { name: "line" }),
    },
    {
      group: "notes",
      label: "Respell",
      does: "Spell it otherwise, as G♭ for F♯",
      keys: ["E"],
      ...editing(editor, { name: "respell" }),
    },
    {
      group: "notes",
      label: "Grace note",
      does: "Make it a grace note, or an ordinary one again",
      keys: ["/"],
      ...editing(editor, { name: "grace" }),
    },
    {
      when: chosen.when,
      does: "The other hand",
      keys: ["H"],
      run: () => editor.edit({ name: "hand", hand: first().staff ? "right" : "left" }),
    },
    {
      when: chosen.when,
      does: "The other voice",
      keys: ["V"],
      run: () => editor.edit({ name: "voice", voice: first().voice === 1 ? 2 : 1 }),
    },
  ];
}

/** Each is taken away when it is asked for again. @param {Editor} editor @returns {Action[]} */
function signs(editor) {
  /** @param {string} label @param {string} name */
  const mark = (label, name = label.toLowerCase()) => ({
    group: "signs",
    label,
    does: label,
    ...editing(editor, { name: "mark", mark: name }),
  });
  /** @param {string} label @param {SpanCommand["kind"]} kind */
  const span = (label, kind) => ({
    group: "signs",
    label,
    does: `${label} over the selection`,
    ...editing(editor, { name: "span", kind }),
  });
  /** @param {string} label @param {Row} row @param {string} key */
  const typing = (label, row, key) => ({
    group: "text",
    label,
    does: `Type ${label.toLowerCase()}`,
    keys: [key],
    run: () => editor.type(row),
  });
  return [
    ...["pp", "p", "mp", "mf", "f", "ff", "sfz", "fp"].map((text) => ({
      group: "dynamics",
      label: text,
      does: text,
      ...editing(editor, { name: "direction", text }),
    })),
    { ...span("Slur", "slur"), keys: ["U"], group: "often" },
    span("Crescendo", "crescendo"),
    span("Diminuendo", "diminuendo"),
    {
      group: "signs",
      label: "Fermata",
      does: "Fermata, on the selection or on the rest at the cursor",
      keys: ["F"],
      run: () =>
        editor.selection.focus
          ? editor.edit({ name: "mark", mark: "fermata" })
          : editor.session.send({ name: "pause", ...editor.seat, start: editor.place }),
    },
    { ...mark("Staccato"), keys: ["Shift+S"] },
    { ...mark("Accent"), keys: ["Shift+V"] },
    ...["Tenuto", "Marcato", "Trill", "Turn", "Mordent", "Arpeggio"].map((label) => mark(label)),
    mark("Short trill", "inverted-mordent"),
    {
      group: "signs",
      label: "Remove all signs",
      does: "Remove the slurs, marks, dynamics and words of the selection",
      keys: ["X"],
      ...editing(editor, { name: "erase" }),
    },
    typing("A chord", "chords", "C"),
    typing("Sung words", "syllables", "W"),
    typing("A section's name", "sections", "R"),
  ];
}

/** @param {Editor} editor @returns {Action[]} */
function bars(editor) {
  const { session, selection } = editor;
  /** @param {string} label @param {BarSignCommand["sign"]} sign */
  const barSign = (label, sign) => {
    const run = () => {
      const [{ notes }, own] = [selection, session.ruler.barAt(editor.time)];
      return session.send({
        name: "sign",
        sign,
        first: own,
        last: notes.length ? written(notes[notes.length - 1]).bar : own,
      });
    };
    return {
      group: "repeats",
      label,
      does: `${label}, on the selection's bars or the cursor's. Again removes it`,
      run,
    };
  };
  return [
    {
      group: "bars",
      label: "A bar starts at the cursor",
      does: "A bar starts at the selection or the cursor",
      isAtOnce: true,
      run: () => editor.tapping.tap(),
    },
    {
      group: "tempo",
      label: "Halve the tempo",
      does: "Every note gets half its value",
      run: () => session.send({ name: "tempo", change: "halve" }),
    },
    {
      group: "tempo",
      label: "Double the tempo",
      does: "Every note gets twice its value",
      run: () => session.send({ name: "tempo", change: "double" }),
    },
    barSign("Start repeat", "start repeat"),
    barSign("End repeat", "end repeat"),
    barSign("First ending", "first ending"),
    barSign("Second ending", "second ending"),
    barSign("Double bar", "double bar"),
    barSign("Segno", "segno"),
    barSign("Coda", "coda"),
    barSign("To Coda", "to coda"),
    barSign("Fine", "fine"),
    barSign("D.C.", "da capo"),
    barSign("D.S.", "dal segno"),
  ];
}
