// The first screen: the finding, and typical cases side by side.

// In CSS pixels: the narrowest picture that is set in one line, and on several; and their room.
const EXAMPLE = { inLine: 108, wrapped: 84, widest: 260, height: 320, gap: 4 };
// `first` is the place, in the order of typical cases, of the first that is shown.
const examples = { first: 0, count: 0, cases: [], column: null, width: 0 };

function drawOverview() {
  const { view } = shown;
  fill(byId("scope"), view.scope);
  fill(byId("finding"), view.finding.map((parts) =>
    [element("span", {}, parts.map((part, n) => (n % 2 ? element("b", {}, part) : part))), " "]));
  Object.assign(examples, typicalCases());
  drawExamples();
}

const resultOf = (own, label) => own.results.find((result) => result.label === label);

/** Order the cases by how near the methods' mean score is to its median, which favours none. */
function typicalCases() {
  const { pictured, axes } = shown.view;
  const pictures = (own) => pictured.filter((label) => resultOf(own, label)?.href).length;
  const most = shown.cases.reduce((found, own) => Math.max(found, pictures(own)), 0);
  const whole = shown.cases.filter((own) => most > 0 && pictures(own) === most);
  const methods = pictured.filter((label) => !rowOf(label).control);
  const scored = whole.flatMap((own) => {
    const scores = methods.map((label) => scoreOf(resultOf(own, label) ?? {}, axes.quality));
    const usable = scores.length > 0 && !own.enlarged && !scores.includes(null);
    return usable ? [{ own, mean: scores.reduce((a, b) => a + b) / scores.length }] : [];
  }).sort((a, b) => a.mean - b.mean);
  if (!scored.length) return { cases: whole, column: null };
  const median = (scored[(scored.length - 1) >> 1].mean + scored[scored.length >> 1].mean) / 2;
  scored.sort((a, b) => Math.abs(a.mean - median) - Math.abs(b.mean - median));
  return { cases: scored.map(({ own }) => own), column: axes.quality };
}

/** Take each time the first case whose style and content have been taken least. */
function varied(cases, count) {
  const [left, taken, styles, contents] = [[...cases], [], new Map(), new Map()];
  const uses = (own) => (styles.get(own.style) ?? 0) + (contents.get(own.content) ?? 0);
  while (left.length && taken.length < count) {
    const next = left.reduce((best, own) => (uses(own) < uses(best) ? own : best));
    taken.push(...left.splice(left.indexOf(next), 1));
    styles.set(next.style, (styles.get(next.style) ?? 0) + 1);
    contents.set(next.content, (contents.get(next.content) ?? 0) + 1);
  }
  return taken;
}

function drawExamples() {
  const { cases, column } = examples;
  const { pictured, rows } = shown.view;
  const width = examples.width = byId("scope").clientWidth;
  if (examples.first >= cases.length) examples.first = 0;
  const roles = [...grouped(cases.flatMap((own) => own.inputs), (input) => input.role).values()];
  const columns = [...roles.map(([input]) => input), ...pictured.map(rowOf)];
  const inLine = width / columns.length >= EXAMPLE.inLine;
  const lines = inLine ? 1 : Math.ceil(columns.length / Math.max(2, Math.floor(width / EXAMPLE.wrapped)));
  const across = Math.ceil(columns.length / lines);
  const side = Math.min(EXAMPLE.widest, width / across - EXAMPLE.gap);
  const aspectOf = (own) => Math.min(1.8, Math.max(0.8, own.shape[0] / own.shape[1]));

  let room = inLine ? EXAMPLE.height : 0;
  const chosen = varied(cases, examples.first + 3).slice(examples.first).filter((own, n) =>
    (room -= side / aspectOf(own) + EXAMPLE.gap) >= 0 || n === 0);
  examples.count = chosen.length;
  const tile = (own, heading, n) => {
    const picture = [...own.inputs, ...own.results].find((p) => keyOf(p) === keyOf(heading));
    const name = [heading.label, heading.control && tags(["control"])];
    return element("figure", { class: heading.role && "input" },
      n === 0 && element("figcaption", {}, name), picture ? thumbnail(own, picture) : element("span"));
  };
  fill(byId("examples"), chosen.map((own, n) => element("div",
    { style: `--across: ${across}; --side: ${side}px; --aspect: ${aspectOf(own)}` },
    columns.map((heading) => tile(own, heading, n)))));

  const methods = rows.filter((row) => row.ok && !row.control);
  const count = methods.filter((row) => pictured.includes(row.label)).length;
  const rule = cases.length > 1 && column && !examples.first &&
    `, nearest the median ${column} of ${counted(cases.length, "case")}`;
  fill(byId("examples-note"), chosen.length ? [
    chosen.map(caseName).join(", "), rule, ". ",
    count < methods.length && `These are ${count} of the leaderboard's ${methods.length}. `,
    "Choose a picture to enlarge it.",
  ] : "There are no pictures to show.");
  byId("more-examples").hidden = chosen.length === cases.length;
}

function showOtherExamples() {
  examples.first += examples.count;
  drawExamples();
}

function fitExamples() {
  if (byId("scope").clientWidth !== examples.width) drawExamples();
}
