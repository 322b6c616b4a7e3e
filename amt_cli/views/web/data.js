// What page.py put into the page. Times are in seconds.
//   parts        each with a name, role, colour, pedal presses and notes, by onset
//   drums        how each row of drums sounds
// These may be missing:
//   bars, chords the bar lines; and rows of start, end and symbol
//   sound        the recording, and `spectrogram` its pictures
//   score        the engraved pages, each with the ids and times of its bars and notes
//   files        the content of each download, by its suffix

export function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes;
}

export async function readData() {
  const packed = new Blob([bytesOf(document.getElementById("data").textContent)]);
  const data = await new Response(packed.stream().pipeThrough(new DecompressionStream("gzip"))).json();
  data.notes = data.parts.flatMap((part) => part.notes.map((note) => ({ ...note, part })));
  data.notes.sort((a, b) => a.on - b.on || a.pitch - b.pitch);
  let latest = 0;
  for (const note of data.notes) {
    latest = Math.max(latest, note.off);
    note.latestEnd = latest; // of this note and all before it
  }
  data.duration ??= latest + 0.5;
  return data;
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
