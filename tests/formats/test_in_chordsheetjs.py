"""A real reader opens amt's ChordPro. This needs Node.js, and downloads ChordSheetJS from npm."""

import json
import subprocess

import pytest
from support import amt, song_file

pytestmark = pytest.mark.external
READ = """
const { ChordProParser } = require("chordsheetjs");
const song = new ChordProParser().parse(require("fs").readFileSync("song.cho", "utf8"));
const pairs = song.lines.flatMap((line) => line.items).filter((item) => item.chords);
console.log(JSON.stringify({
  about: [song.title, song.key, song.metadata.get("tempo"), song.metadata.get("capo")],
  sections: song.bodyParagraphs.filter((own) => own.lines.length).map((own) => own.type),
  pairs: pairs.slice(0, 2).map((own) => [own.chords, own.lyrics.trim()]),
  warnings: song.warnings,
}));
"""


def test_chordsheetjs_reads_the_heading_the_sections_and_the_chords():
    song_file("song.mid", "ABAB", has_words=True)
    amt("notate", "song.mid", "--transpose", "D", "--capo", 2, "--title", "Air} [G] {capo: 9", "-o", "song.cho")
    subprocess.run(["npm", "install", "--silent", "--ignore-scripts", "--prefix", ".", "chordsheetjs@15"], check=True)
    assert json.loads(subprocess.check_output(["node", "-e", READ])) == {
        "about": ["Air｝ ［G］ ｛capo: 9", "C", "100", "2"],
        "sections": ["verse", "chorus", "verse", "chorus"],
        "pairs": [["C", "Morning"], ["Am", "river"]],
        "warnings": [],
    }
