// What content.py put into the page. Times are in seconds.
//   parts        each with an id, name, role, colour, pedal presses, notes and candidates, by onset;
//                and the confidence up to which a note is `doubtful`
//   drums        how each row of drums sounds
// These may be missing:
//   bars         the bar lines; `firstBar` says which of them begins bar 1, or `barNames` names each
//   chords       rows of start, end and text; and so are `sections`. `syllables` have no end
//   sound        the recording, and `spectrogram` its pictures
//   score        the engraved pages, each with rows for its bars (id, time) and its heads (id, start, end, the note's id);
//                and the chord `sheet`
//   summary      of an aligned take. Its bars and heads have a row for each time that they were played, and a bar that
//                was not played has the time null
//   files        the content of each download, by its suffix
// The editor has those of editor/state.py too.

export const byId = (id) => document.getElementById(id);

export function addChild(parent, tag, text = "") {
  return Object.assign(parent.appendChild(document.createElement(tag)), { textContent: text });
}

export function download(blob, name) {
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name }).click();
}

export function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes;
}

export async function readData() {
  const packed = new Blob([bytesOf(document.getElementById("data").textContent)]);
  const data = await new Response(packed.stream().pipeThrough(new DecompressionStream("gzip"))).json();
  indexNotes(data);
  data.duration ??= (data.notes.at(-1)?.latestEnd ?? 0) + 0.5;
  return data;
}

// Gathers all parts' notes in order, and likewise their candidates.
export function indexNotes(data) {
  for (const kind of ["notes", "candidates"]) {
    data[kind] = data.parts.flatMap((part) => part[kind].map((note) => Object.assign(note, { part })));
    data[kind].sort((a, b) => a.on - b.on || a.pitch - b.pitch);
    let latest = 0;
    for (const note of data[kind]) {
      latest = Math.max(latest, note.off);
      note.latestEnd = latest; // of this note and all before it
      note.isDoubtful = note.confidence <= note.part.doubtful;
    }
  }
  data.notesById = new Map(data.notes.map((note) => [note.id, note]));
}

// Of some rising times.
export function nearest(times, time) {
  const after = firstWhere(times, (other) => other >= time);
  return time - times[after - 1] < (times[after] ?? Infinity) - time ? times[after - 1] : times[after];
}

// The index of the first item that passes a test, which all later ones pass too.
export function firstWhere(items, test) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function notesBetween(notes, start, end) {
  const first = firstWhere(notes, (note) => note.latestEnd > start);
  const last = firstWhere(notes, (note) => note.on >= end);
  return notes.slice(first, last).filter((note) => note.off > start);
}

export function clamp(value, lowest, highest) {
  return Math.max(lowest, Math.min(value, highest));
}

export function pitchName(pitch) {
  const names = ["C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B"];
  return `${names[pitch % 12]}${Math.floor(pitch / 12) - 1}`;
}

export function clockTime(seconds, decimals) {
  const rounded = Number(seconds.toFixed(decimals));
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? 3 + decimals : 2, "0");
  return `${Math.floor(rounded / 60)}:${rest}`;
}
