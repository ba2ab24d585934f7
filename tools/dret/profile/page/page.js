"use strict";
// Names come from files, so they reach the page only as text nodes and attributes, never as markup.

const { index, version, samples, failed } = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const COLOURS = ["#3b7dd8", "#e8793a", "#2a9d64", "#c44e8f", "#8367c7", "#d4b021", "#38aebd", "#9c6644", "#d64545", "#86b83f"];
const [OTHERS, RELATIVES, UNEXPLAINED] = ["#5f6f85", "#a9b4c2", "#8882"];
const REASONS = { few_reads: "too few reads", explained: "explained by others", uneven: "uneven", distant: "too distant" };

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function styled(made, style) {
  Object.assign(made.style, style);
  return made;
}

const measure = () => byId("measure").value;
const sum = (rows) => rows.reduce((total, row) => total + row[measure()], 0);
const having = (status, sample) => sample.rows.filter((row) => row.status === status);
const keyOf = (row) => `${row.taxid} ${row.name}`;
const whole = (number) => number.toLocaleString("en");
const percent = (share) => `${(100 * share).toFixed(share > 0 && share < 0.001 ? 3 : share < 0.1 ? 2 : 1)}%`;
const swatch = (background) => styled(element("span", { className: "swatch" }), { background });
const headings = (names) => element("tr", {}, ...names.map((name) => element("th", { scope: "col" }, name)));

// One row of each species that has one of these statuses anywhere, the largest in all samples first.
function ranked(statuses) {
  const all = new Map();
  for (const row of samples.flatMap((sample) => statuses.flatMap((status) => having(status, sample)))) {
    all.set(keyOf(row), { row, share: (all.get(keyOf(row))?.share ?? 0) + row.read_share });
  }
  return [...all.values()].sort((one, other) => other.share - one.share).map(({ row }) => row);
}

const coloured = ranked(["present"]).slice(0, COLOURS.length);
const colours = new Map(coloured.map((row, place) => [keyOf(row), COLOURS[place]]));

// Each part of a sample's bar, as name, colour and share.
function parts(sample) {
  const present = having("present", sample);
  const share = (wanted) => sum(present.filter((row) => keyOf(row) === keyOf(wanted)));
  const unexplained = measure() === "read_share" ? sample.unexplained / Math.max(sample.reads, 1) : 0;
  return [
    ...coloured.map((row) => [row.name, colours.get(keyOf(row)), share(row)]),
    ["other present species", OTHERS, sum(present.filter((row) => !colours.has(keyOf(row))))],
    ["relatives", RELATIVES, sum(having("relative", sample))],
    ["unexplained", UNEXPLAINED, unexplained],
  ].filter(([, , share]) => share > 0);
}

function drawComposition() {
  const piece = ([name, background, share]) =>
    styled(element("span", { title: `${name}: ${percent(share)}` }), { background, width: `${100 * share}%` });
  const bar = (sample) => [element("span", {}, sample.name), element("div", { className: "stack" }, ...parts(sample).map(piece))];
  byId("bars").replaceChildren(...samples.flatMap(bar));
  const names = new Map(samples.flatMap(parts).map(([name, colour]) => [colour, name]));
  const shown = [...COLOURS, OTHERS, RELATIVES, UNEXPLAINED].filter((colour) => names.has(colour));
  byId("legend").replaceChildren(...shown.map((colour) => element("li", {}, swatch(colour), names.get(colour))));
}

function drawComparison() {
  const accepted = samples.map((sample) => new Map(sample.rows.filter((row) => row.status !== "rejected").map((row) => [keyOf(row), row])));
  const cell = (row) => {
    if (!row) return element("td", {}, "–");
    const text = row.status === "relative" && measure() === "cell_share" ? "relative" : percent(row[measure()]);
    const background = `rgb(59 125 216 / ${0.7 * Math.sqrt(row[measure()])})`;
    return styled(element("td", { className: row.status, title: row.status }, text), { background });
  };
  const line = (row) => element("tr", {}, element("td", {}, row.name), ...accepted.map((rows) => cell(rows.get(keyOf(row)))));
  byId("matrix").replaceChildren(headings(["Species", ...samples.map((sample) => sample.name)]), ...ranked(["present", "relative"]).map(line));
}

function coverage(counts) {
  const [most, reads] = [Math.max(1, ...counts), counts.reduce((total, count) => total + count, 0)];
  const bars = counts.map((count) => styled(element("span", {}), { height: `${(100 * count) / most}%` }));
  return element("div", { className: "coverage", title: `${whole(reads)} examined reads` }, ...bars);
}

function drawEvidence(sample) {
  const errors = sample.error_rate === null ? "Too few reads overlap to measure sequencing errors." : `Sequencing errors: ${percent(sample.error_rate)} of bases.`;
  const unexplained = percent(sample.unexplained / Math.max(sample.reads, 1));
  byId("totals").textContent = `${whole(sample.reads)} ${sample.unit}s, of which ${unexplained} are unexplained. Present: ${having("present", sample).length}. Relatives: ${having("relative", sample).length}. ${errors}`;
  byId("warnings").replaceChildren(...sample.warnings.map((warning) => element("li", {}, warning)));
  const line = (row) => {
    const colour = row.status === "present" ? (colours.get(keyOf(row)) ?? OTHERS) : row.status === "relative" ? RELATIVES : "none";
    const cells = [
      element("span", { title: `taxid ${row.taxid}` }, swatch(colour), row.name),
      element("span", { className: "status" }, row.reason ? `rejected: ${REASONS[row.reason]}` : row.status),
      whole(row.reads),
      percent(row.read_share),
      row.status === "present" ? percent(row.cell_share) : "–",
      `${row.depth.toFixed(row.depth < 0.1 ? 4 : 2)}×`,
      row.identity === null ? "–" : percent(row.identity),
      row.evenness?.toFixed(2) ?? "–",
      coverage(row.coverage),
    ];
    return element("tr", { className: row.status }, ...cells.map((cell) => element("td", {}, cell)));
  };
  const columns = ["Name", "Status", "Reads", "Of reads", "Of cells", "Depth", "Identity", "Evenness", "Coverage"];
  byId("evidence").replaceChildren(headings(columns), ...sample.rows.map(line));
}

// The rows' taxa at one depth of their lineages. A taxon starts open if it leaves little to choose.
function branches(rows, depth) {
  const groups = new Map();
  for (const row of rows) {
    const key = depth < row.lineage.length ? JSON.stringify(row.lineage[depth]) : row;
    groups.set(key, [...(groups.get(key) ?? []), row]);
  }
  const branch = (members) => {
    const [row, share] = [members[0], sum(members)];
    const meter = element("span", { className: "meter" }, styled(element("span", {}), { width: `${100 * share}%` }));
    const figure = element("span", { className: "share" }, percent(share), meter);
    if (depth >= row.lineage.length) {
      return element("div", { className: "leaf" }, row.status === "relative" ? `a relative of ${row.name}` : row.name, figure);
    }
    const [name, rank] = row.lineage[depth];
    const summary = element("summary", {}, `${name} `, element("span", { className: "quiet" }, rank), figure);
    return element("details", { open: groups.size === 1 || share > 0.4 }, summary, ...branches(members, depth + 1));
  };
  return [...groups.values()].sort((one, other) => sum(other) - sum(one)).map(branch);
}

function draw() {
  const sample = samples[byId("sample").selectedIndex];
  drawComposition();
  drawComparison();
  if (!sample) return;
  drawEvidence(sample);
  const rows = [...having("present", sample), ...(measure() === "read_share" ? having("relative", sample) : [])];
  byId("tree").replaceChildren(...(rows.length ? branches(rows, 0) : ["No species was found."]));
}

document.title = byId("title").textContent = samples.length === 1 ? `Profile of ${samples[0].name}` : `Profiles of ${samples.length} samples`;
byId("origin").textContent = `Against ${index}, by dret ${version}`;
byId("failed").append(...failed.map((name) => element("li", {}, `The sample ${name} failed, and is missing from this page.`)));
byId("sample").append(...samples.map((sample) => element("option", {}, sample.name)));
byId("comparison").hidden = byId("chooser").hidden = samples.length < 2;
byId("sample").onchange = byId("measure").onchange = draw;
draw();
