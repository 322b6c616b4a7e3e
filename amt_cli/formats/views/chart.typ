// A chord sheet. chart_pdf.py gives it its content.

#let sheet = json(bytes(sys.inputs.sheet))
#let (width, height) = sheet.paper.map(side => side * 1mm)
#let margin = 16mm
#let gutter = 9mm

#set document(title: sheet.title, date: none)
#set page(width: width, height: height, margin: margin, footer: context {
  if here().page() > 1 { align(center, counter(page).display()) }
})
#set text(size: 12pt, top-edge: 0.8em, bottom-edge: -0.2em)
#set par(leading: 0.4em, spacing: 0.4em, linebreaks: "simple")

#let above(cell) = {
  if cell.signs != "" { emph(cell.signs) + h(0.3em) }
  cell.chords.map(strong).join(h(0.7em))
}

// A chord that is wider than its syllable parts the word, and a rule joins that again.
#let syllable(cell, is-last) = context {
  let chord = above(cell)
  let sung = cell.text.replace(" ", "\u{a0}")
  let lacking = if chord == none { 0pt } else { measure(chord + box(width: 0.5em)).width - measure(sung).width }
  let rule = box(width: lacking, if not is-last and lacking > 3pt { align(center, "-") })
  box(stack(box(height: 1em, text(dir: ltr, chord)), box(height: 1em, sung + if lacking > 0pt { rule })))
}

#let sung-line(words) = {
  let has-chords = words.flatten().any(cell => above(cell) != none)
  let word(cells) = box(cells.enumerate(start: 1).map(((number, cell)) => syllable(cell, number == cells.len())).join())
  par(hanging-indent: 1.5em, if has-chords { words.map(word).join() } else { words.flatten().map(cell => cell.text).join() })
}

#let bar-line(words) = grid(
  columns: (25%,) * words.flatten().len(),
  inset: (x: 0.4em, y: 0.15em),
  stroke: (x: 0.5pt),
  ..words.flatten().map(above),
)

#let section(block-of-lines) = {
  let lines = block-of-lines.lines.map(line => {
    set text(dir: if line.is_rtl { rtl } else { ltr })
    block(width: 100%, breakable: false, spacing: 0.45em, if line.is_bars { bar-line(line.words) } else { sung-line(line.words) })
  })
  let name = if block-of-lines.name != "" { block(sticky: true, below: 0.5em, box(stroke: 0.6pt, inset: 0.25em, strong(block-of-lines.name))) }
  block(above: 1.2em, breakable: lines.len() > 8, name + lines.join())
}

#align(center, text(size: 20pt, sheet.title))
#v(0.6em)
#grid(columns: (auto, 1fr), column-gutter: 2em, sheet.about.join(" · "), align(right, sheet.composer))
#if sheet.diagrams != none { block(above: 1em, image(bytes(sheet.diagrams), width: 100%)) }
#v(1em)

// There are two columns if few lines would then be folded.
#context {
  let column = (width - 2 * margin - gutter) / 2
  let sung = sheet.blocks.map(each => each.lines).flatten().filter(line => not line.is_bars)
  let folded = sung.filter(line => measure(sung-line(line.words)).width > column)
  let count = if sung.len() > 16 and folded.len() <= sung.len() / 4 { 2 } else { 1 }
  columns(count, gutter: gutter, sheet.blocks.map(section).join())
}
