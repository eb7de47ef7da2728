// Prints the cells of forms/layout.py; forms/bands.py repeats the sizes here. Every text is data.
#let form = json(bytes(sys.inputs.report))
// A part is some pages of a long form, without a footer, that the whole form then takes in.
#let is-whole = "part" not in form
// The layout's units. They are smaller than real ones when a wide form is shrunk to its paper.
#let (mm, pt) = (1mm / form.shrink, 1pt / form.shrink)
#let paper-mm = form.zoom * mm

#set document(title: form.name) if is-whole
#set text(font: form.fonts, size: 8 * pt, fill: rgb("#1b2a32"), ligatures: false)
#set text(number-width: "tabular", top-edge: 0.88em, bottom-edge: -0.32em)
#set par(leading: 0em)
#show regex("[\p{Han}ー]*[\p{Hiragana}\p{Katakana}][\p{Han}\p{Hiragana}\p{Katakana}ー]*"): set text(
  font: form.japanese,
) if form.japanese != ()
#set page(
  width: form.paper.at(0) * paper-mm,
  height: form.paper.at(1) * paper-mm,
  margin: (x: 10 * paper-mm, top: 10 * paper-mm, bottom: 16 * paper-mm),
)
#set page(footer: context [
  #set text(8pt)
  #form.running #h(1fr) Page #counter(page).display() of #counter(page).final().first()
]) if is-whole

// For each style: the arguments of its cells and of their text.
#let styles = form.styles.pairs().map(((name, own)) => {
  let ink = if own.border_colour == "" { black } else { rgb(own.border_colour) }
  let sides = ("left", "top", "right", "bottom").zip(own.borders.clusters())
  let lines = sides.filter(((_, line)) => line != "0")
  let across = ("center": center, "right": right).at(own.align, default: start)
  (name, (
    cell: (
      fill: if own.fill != "" { rgb(own.fill) },
      align: across + ("top": top, "center": horizon, "bottom": bottom).at(own.valign),
      stroke: lines.map(((side, line)) => (side, if line == "1" { 0.4 * pt } else { pt } + ink)).to-dict(),
    ),
    text: (
      if own.points != 8 { (size: own.points * pt) } + if own.bold { (weight: "semibold") }
        + if own.italic { (style: "italic") } + if own.colour != "" { (fill: rgb(own.colour)) }
    ),
    ..own.pairs().filter(((key, _)) => key in ("underline", "turned")).to-dict(),
  ))
}).to-dict()

#let cell((body, across, down, style, height)) = {
  let own = styles.at(style)
  if own.underline { body = underline(body) }
  if own.text != none and body != "" { body = text(..own.text, body) }
  let args = own.cell
  if style == "title" { args.inset = (left: mm, right: 55 * mm) }
  if own.turned {
    body = rotate(-90deg, reflow: true, box(width: (height - 1) * mm, align(center, body)))
    args += (inset: 0mm, align: center + horizon)
  }
  // A tall cell may go on to the next page.
  grid.cell(colspan: across, rowspan: down, breakable: height > 120, ..args, body)
}

#let ruled = grid.with(columns: form.widths.map(width => width * mm), inset: mm)
#let rows(band) = band.heights.map(height => if height > 120 { auto } else { height * mm })

#let sheet(item) = {
  ruled(
    rows: (..rows(form.headings), auto),
    grid.header(..form.headings.cells.map(cell)),
    ..item.cells.map(cell),
  )
  pagebreak(weak: true)
}

#set block(spacing: 0mm)
#if is-whole {
  ruled(rows: rows(form.title), ..form.title.cells.map(cell))
  if "logo" in sys.inputs {
    let own = form.logo
    let logo = image(bytes(json(bytes(sys.inputs.logo))), height: own.height * mm, fit: "contain")
    let boxed = box(width: own.width * mm, align(if own.side == 1 { right } else { center }, logo))
    place(top + left, dx: own.left * mm, dy: own.top * mm, boxed)
  }
}
#for item in if is-whole { form.sections.first().blocks } else { form.part } {
  if item.type == "sheet" { sheet(item) } else {
    for number in range(1, item.count + 1) {
      page(background: image(item.file, page: number, width: 100%, height: 100%))[]
    }
  }
}
