// Read the blocks that page.py wrote.

const blocks = new Map();

/** Whether this is a small report, which holds previews in place of the pictures' files. */
const small = Boolean(byId("data-previews"));

function block(name) {
  if (!blocks.has(name)) blocks.set(name, JSON.parse(byId(`data-${name}`).textContent));
  return blocks.get(name);
}

function boardBlock(number) {
  const known = blocks.has(`board-${number}`);
  const board = block(`board-${number}`);
  if (known) return board;
  // Benchmarks may give one name to cases with different pictures.
  for (const namesakes of grouped(board.cases, (own) => own.name).values()) {
    namesakes.forEach((own, n) => { own.key = n ? `${own.name}\t${n}` : own.name; });
  }
  if (small) board.cases.flatMap((own) => [...own.inputs, ...own.results]).forEach(findPreview);
  return board;
}

function findPreview(picture) {
  if (!picture.href) return;
  const { pictures, fault } = block("previews");
  const data = pictures[picture.href.split(":")[1]];
  Object.assign(picture, data ? { href: `data:image/jpeg;base64,${data}` } : { href: undefined, fault });
}

const index = block("index");
const plotStyles = new Map(index.plotStyles);

/** What the filters select: a board's block, its entry in the index, a view of it, its cases. */
const shown = { board: null, place: null, view: null, cases: [] };

function readCell(row, column) {
  const [value, low, high, text, interval, marks, rank, ties, best, competes] = row.cells[column];
  return { value, low, high, text, interval, marks, rank, ties, best, competes };
}

/** Return a footnote for each mark that occurs in these columns of these rows. */
function footnotes(rows, columns) {
  const used = rows.flatMap((row) => columns.map((column) => readCell(row, column).marks)).join("");
  return explainMarks(used);
}

const explainMarks = (used) =>
  index.marks.filter(({ symbol }) => used.includes(symbol)).map((m) => note(m.note));

const heading = (column) => index.columns[column].heading;
const columnsFor = (...roles) =>
  shown.view.columns.filter((column) => roles.includes(index.columns[column].role));
const rowOf = (label) => shown.view.rows.find((row) => row.label === label);
const scoreOf = (result, column) => result.scores?.[shown.board.measures.indexOf(column)] ?? null;

/** As `format_number` in leaderboard.py, for the numbers of single trials. */
function formatNumber(value) {
  if (value === null) return "–";
  const size = Math.abs(value);
  if (size > 0 && size < 0.01) return size >= 0.0001 ? value.toFixed(4) : value.toExponential(0);
  return value.toFixed(size >= 100 ? 0 : size >= 10 ? 1 : 3);
}

const GLYPHS = {
  circle: "●○", square: "■□", diamond: "◆◇", "triangle-up": "▲△", "triangle-down": "▼▽",
};

function glyph(label) {
  const { colour, marker, hollow } = plotStyles.get(label);
  const attributes = { class: "glyph", style: `color: ${colour}`, "aria-hidden": "true" };
  return element("span", attributes, GLYPHS[marker][Number(hollow)]);
}
