// Lays out the blocks of blocks.py. Every text is data, and is never evaluated as markup.
// typesetting.py repeats the text sizes and the cells' padding, and blocks.py the page widths.
#let report = json(bytes(sys.inputs.report))

#let ink = rgb("#1b2a32")
#let muted = rgb("#55666f")
#let hairline = 0.4pt + rgb("#c5cfd5")
#let sunken = rgb("#eef2f4")
#let accent = rgb("#0f5f73")
// By verdict, after one for marks without a verdict. They also differ in lightness.
#let colours = (accent, ..("#9c2118", "#e3a83b", "#dde7ea").map(rgb))
#let tones = (
  good: (rgb("#17633a"), rgb("#e4f4ea")),
  warning: (rgb("#7a4b00"), rgb("#fdf1d8")),
  plain: (accent, rgb("#e3f1f4")),
)

// A part is some rows of a long table, on bare pages that the whole report then takes in.
#let is-whole = "part" not in report
#set document(title: report.name + ": " + report.subtitle, description: "FMEA report") if is-whole
#set text(font: report.fonts, size: 10pt, fill: ink, number-width: "tabular", ligatures: false)
#show regex("[\p{Han}ー]*[\p{Hiragana}\p{Katakana}][\p{Han}\p{Hiragana}\p{Katakana}ー]*"): set text(
  font: report.japanese,
) if report.japanese != ()
#set par(leading: 0.55em, spacing: 0.9em)
#set page(paper: "a4", margin: (x: 20mm, top: 24mm, bottom: 22mm))
#set page(
  header: context if counter(page).get().first() > 1 {
    set text(8.5pt, muted)
    block(width: 100%, stroke: (bottom: hairline), inset: (bottom: 2mm))[
      #report.running #h(1fr) #report.subtitle
    ]
  },
  footer: context {
    set text(8.5pt, muted)
    [#report.status · Input #report.fingerprint #h(1fr)]
    [Page #counter(page).display() of #counter(page).final().first()]
  },
) if is-whole
#set heading(numbering: (..levels) => if levels.pos().len() == 1 { str(levels.pos().first()) })
#show heading.where(level: 1): set text(14pt, accent, weight: "semibold")
#show heading.where(level: 1): set block(above: 9mm, below: 4mm)
#show heading.where(level: 2): it => block(
  above: 6mm, below: 3mm, sticky: true, text(11pt, weight: "semibold", it.body),
)

#let cells(item) = {
  for (row, tall) in item.rows.zip(item.tall) {
    if tall { row.map(each => table.cell(breakable: true, each)) } else { row }
  }
}

#let data-table(item) = block(breakable: not item.whole, {
  set text(8.5pt)
  set par(leading: 0.45em)
  set table.cell(breakable: false)
  table(
    columns: item.widths.map(width => width * 1mm),
    align: item.aligns.map(side => if side == "right" { right } else { start }),
    inset: (x: 1.3mm, y: 1.5mm),
    stroke: (x: none, y: hairline),
    fill: (_, row) => if row == 0 { sunken },
    table.header(..item.header.map(title => table.cell(text(weight: "semibold", title)))),
    ..cells(item),
  )
})

#let fact-list(item) = {
  set table.cell(breakable: false)
  show table.cell.where(x: 0): set text(muted)
  table(
    columns: item.widths.map(width => width * 1mm),
    inset: (left: 0mm, right: 2.6mm, y: 1.2mm),
    stroke: none,
    ..cells(item),
  )
}

#let notice(item) = {
  let (strong, soft) = tones.at(item.tone)
  block(
    width: 100%, fill: soft, stroke: (left: 2pt + strong), inset: 3mm, spacing: 3mm,
    breakable: item.text.len() > 600 or item.text.contains("\n"),
  )[#text(strong, weight: "semibold", item.label + ".") #item.text]
}

#let dot(at, colour) = place(
  horizon + left, dx: at * 100% - 1.1mm, circle(radius: 1.1mm, fill: colour, stroke: 0.5pt + ink),
)

#let ranking-chart(item) = block(breakable: false, {
  set text(8pt)
  let lane(body) = block(width: 100%, height: 4.6mm, body)
  let ends(low, high) = pad(top: 1.2mm, text(muted)[#low #h(1fr) #high])
  let ranks(mark) = lane({
    let (low, rank, high) = mark.ranks
    place(horizon, line(length: 100%, stroke: hairline))
    place(horizon, dx: low * 100%, line(length: (high - low) * 100%, stroke: 2.4pt + accent))
    dot(rank, white)
  })
  let row(..each) = each.pos().slice(0, if item.worst > 0 { 4 } else { 3 })
  grid(
    columns: row(66mm, 1fr, 16mm, 38mm),
    column-gutter: 2.5mm,
    align: horizon,
    ..row([], item.score, [], [Rank]).map(title => pad(bottom: 1.5mm, strong(title))),
    ..for mark in item.marks {
      let score = lane(place(horizon, line(length: 100%, stroke: hairline)) + dot(mark.at, colours.at(mark.class)))
      row(mark.label, score, align(right, mark.value), ranks(mark))
    },
    ..row([], ends(..item.axis), [], ends(1, item.worst)),
  )
})

#let bar-chart(item) = block(breakable: false, {
  set text(8pt)
  grid(
    columns: (50mm, 1fr),
    row-gutter: 1.2mm,
    align: horizon,
    ..for mark in item.marks {
      let bar = rect(width: mark.at * 92mm + 0.2mm, height: 3.6mm, fill: colours.at(mark.class))
      (mark.label, stack(dir: ltr, spacing: 2mm, bar, mark.value))
    },
  )
})

#let matrix-chart(item) = block(breakable: false, sticky: true, {
  set text(8pt)
  let size = item.counts.len()
  let most = calc.max(1, ..item.counts.flatten())
  let square(count) = grid.cell(
    stroke: hairline,
    fill: if count > 0 { accent.lighten(85% - 85% * count / most) },
    if count > 0 { text(if count > 0.6 * most { white } else { ink }, str(count)) },
  )
  grid(
    columns: (6mm, 6mm, ..(calc.min(10mm, 150mm / size),) * size),
    rows: 5.2mm,
    align: center + horizon,
    grid.cell(rowspan: size, rotate(-90deg, reflow: true, strong(item.up))),
    ..for (index, row) in item.counts.enumerate() { (text(muted)[#(size - index)], ..row.map(square)) },
    [], [], ..range(size).map(level => text(muted)[#(level + 1)]),
    [], [], grid.cell(colspan: size, strong(item.across)),
  )
})

#let verdict-matrix(item) = block(breakable: false, sticky: true, {
  set text(8pt)
  let square((count, label, class)) = grid.cell(
    stroke: 1pt + white,
    fill: colours.at(class).lighten(if class == 3 { 30% } else { 65% }),
    if count != "" [#text(11pt, weight: "bold", count) \ ] + text(7pt, label),
  )
  grid(
    columns: (26mm, ..(1fr,) * item.severities.len()),
    rows: (auto, 11mm),
    inset: 1mm,
    align: center + horizon,
    [], ..item.severities.map(strong),
    ..for band in item.bands { (align(right, strong(band.label)), ..band.cells.map(square)) },
  )
})

#let finished-pages(item) = for number in range(1, item.count + 1) {
  page(background: image(item.file, page: number, width: 100%, height: 100%))[]
}

#let layouts = (
  heading: item => heading(level: 2, outlined: false, bookmarked: true, item.text),
  paragraph: item => par(item.text),
  introduction: item => block(sticky: true, item.text),
  note: item => block(above: 2.5mm, below: 4mm, text(8.5pt, muted, item.text)),
  code: item => block(width: 100%, fill: sunken, inset: 2.5mm, text(8pt, font: "DejaVu Sans Mono", item.text)),
  notice: notice,
  facts: fact-list,
  table: data-table,
  ranking: ranking-chart,
  bars: bar-chart,
  matrix: matrix-chart,
  verdicts: verdict-matrix,
  pages: finished-pages,
)
#let lay-out(items) = for item in items { layouts.at(item.type)(item) }

#for name in ("input", "baseline").filter(name => name in sys.inputs) {
  pdf.attach(
    name + ".json",
    bytes(sys.inputs.at(name)),
    relationship: "source",
    mime-type: "application/json",
    description: "The " + name + " of the ranking",
  )
}

#let cover() = [
  #text(11pt, accent, weight: "semibold", report.kind) #h(1fr) #text(11pt, muted, report.subtitle)
  #block(above: 4mm, below: 4mm, text(22pt, weight: "semibold", report.title))
  #block(above: 4mm, below: 4mm, line(length: 100%, stroke: 1pt + accent))
  #lay-out(report.cover)
  #pagebreak(weak: true)
  #outline(title: [Contents], depth: 1)
]

#let turned(landscape, body) = if landscape {
  set page(flipped: true, margin: (x: 15mm))
  body
} else { body }

#if is-whole {
  cover()
  for each in report.sections { turned(each.landscape, heading(each.title) + lay-out(each.blocks)) }
} else {
  turned(report.landscape, data-table(report.part))
}
