"""From a page's content to MusicXML."""
