"use strict";
// The canvas is as large as the visible part of the chart, and is redrawn as the chart scrolls
// under it. Names reach the page only through fillText and textContent, so they stay text.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const chart = byId("chart");
const details = byId("details");
const canvas = chart.querySelector("canvas");
const pen = canvas.getContext("2d");

// In pixels.
const AXIS = 26, MARGIN = 28, LOAD = 84, MAX_NAME = 200, REACH = 3;
// Browsers cannot lay out an element, or allocate a canvas, much larger than these.
const MAX_EXTENT = 8e6, MAX_PRINT_HEIGHT = 8000;
const FONT = "12px system-ui, sans-serif";
const INK = "#1b1f24", GREY = "#57606a", RULE = "#d0d7de", RED = "#b00020";

/** The number that a time stands for, whether it is written 1.5 or 1:30. */
const amount = (text) => text.split(":").reduce((sum, part, n) => sum + part / 60 ** n, 0);
const start = data.start.map(amount);
const end = data.end.map(amount);
const horizon = data.horizon;
const critical = new Set(data.path);
const clamp = (value, least, most) => Math.max(least, Math.min(value, most));

/** One way to lay the operations out: a row for each of `owners`, with bars named after `others`. */
function makeView(owners, others) {
  const rows = owners.names.map(() => []);
  owners.of.forEach((row, op) => rows[row].push(op));
  for (const row of rows) row.sort((a, b) => start[a] - start[b] || end[a] - end[b]);
  pen.font = FONT;
  const widest = owners.names.reduce((w, name) => Math.max(w, pen.measureText(name).width), 0);
  const nameWidth = Math.min(Math.ceil(widest), MAX_NAME, innerWidth / 5);
  const left = nameWidth + 20 + (owners.load ? LOAD : 0);
  const rowHeight = Math.min(rows.length <= 15 ? 38 : 24, MAX_EXTENT / rows.length);
  return { owners, others, rows, nameWidth, left, rowHeight, barHeight: rowHeight * 0.72 };
}

/** Each layer, with its boxes as [start, end] by machine. */
const layers = data.layers.map((layer) => {
  const [rows, starts, ends] = layer.spans, boxes = data.machines.names.map(() => []);
  rows.forEach((row, n) => boxes[row].push([starts[n], ends[n]]));
  return { ...layer, boxes };
});
const downtime = layers.find((layer) => layer.label === "downtime");

const views = {
  machine: makeView(data.machines, data.jobs),
  job: makeView(data.jobs, data.machines),
};
let view = views.machine;
let zoom = 1;
let current = null; // The operation whose details are shown.
let matches = null; // The operations that the search has found.
let drag = null;

const plotWidth = () => Math.max(chart.clientWidth - view.left - MARGIN, 50);
const chartHeight = () => AXIS + view.rows.length * view.rowHeight;

/** Conversions between the schedule and the canvas, as the chart is scrolled now. */
function geometry(scrollTop = chart.scrollTop) {
  const scale = (plotWidth() * zoom) / horizon;
  const origin = view.left - chart.scrollLeft;
  return {
    x: (time) => origin + time * scale,
    time: (x) => (x - origin) / scale,
    y: (row) => AXIS + (row + 0.5) * view.rowHeight - scrollTop,
    row: (y) => Math.floor((y - AXIS + scrollTop) / view.rowHeight),
  };
}

// Drawing

function tile(colour, strokes) {
  const image = Object.assign(document.createElement("canvas"), { width: 6, height: 6 });
  const context = image.getContext("2d");
  context.strokeStyle = colour;
  context.stroke(new Path2D(strokes));
  return pen.createPattern(image, "repeat");
}

const RISING = "M-1 7L7-1M-1 1L1-1M5 7L7 5", FALLING = "M-1-1L7 7M5-1L7 1M-1 5L1 7";
const CHECKS = "M0 .5h3M0 1.5h3M0 2.5h3M3 3.5h3M3 4.5h3M3 5.5h3";
const WAITING = tile("#8c959f", RISING);
// Neighbouring colours get different textures, for grey print and colour-blind readers.
const TEXTURES = ["", RISING, "M2.5 0V6", RISING + FALLING, FALLING, "M0 1.5H6M0 4.5H6", CHECKS]
  .map((strokes) => tile("#0009", strokes));

/** The text, cut short to fit the width; nothing if too little of it would be left. */
function fitted(text, width) {
  if (pen.measureText(text).width <= width) return text;
  const letters = [...text].slice(0, Math.ceil(width / 3));
  while (letters.length > 1 && pen.measureText(letters.join("") + "…").width > width) letters.pop();
  return letters.length > 2 ? letters.join("") + "…" : "";
}

function write(text, x, y, align, colour) {
  pen.textAlign = align;
  pen.fillStyle = colour;
  pen.fillText(text, x, y);
}

function box(x, y, width, height, fill) {
  pen.fillStyle = fill;
  pen.fillRect(x, y, width, height);
}

function ticks(at, width) {
  const room = pen.measureText(`${Math.ceil(horizon)} ${data.unit}`).width + 60;
  const least = Math.max(at.time(room) - at.time(0), data.tick);
  const power = 10 ** Math.floor(Math.log10(least));
  const steps = data.clock && least < 1
    ? [1, 5, 15, 30, 60].map((minutes) => minutes / 60)
    : [1, 2, 5, 10].map((digit) => digit * power);
  const step = steps.find((one) => one >= least);
  const found = [];
  for (let n = Math.ceil(at.time(view.left) / step - 1e-9); at.x(n * step) < width; n++) {
    found.push(Number((n * step).toPrecision(15)));
  }
  return found;
}

function tickText(time) {
  if (!data.clock) return time;
  const minutes = Math.round(time * 60);
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}`;
}

function drawBar(op, at, y, width) {
  const other = view.others.of[op], height = view.barHeight, top = y - height / 2;
  const x = Math.max(at.x(start[op]), view.left - 10);
  const length = Math.min(at.x(end[op]), width + 10) - x;
  const marked = byId("critical").checked && critical.has(op);
  pen.strokeStyle = marked ? "#000" : "#0007";
  pen.lineWidth = marked ? 2 : 0.7;
  if (start[op] === end[op]) {
    const diamond = new Path2D(`M${x} ${y - 7}l5 7l-5 7l-5-7z`);
    pen.fillStyle = INK;
    pen.fill(diamond);
    return;
  }
  // A pale colour would not show in a bar that is thinner than a pixel.
  box(x, top, Math.max(length, 0.7), height, length < 0.7 ? GREY : view.others.colours[other]);
  if (length >= 4) {
    box(x, top + height * 0.75, length, height * 0.25, TEXTURES[other % TEXTURES.length]);
    const inset = pen.lineWidth / 2;
    pen.strokeRect(x + inset, top + inset, length - 2 * inset, height - 2 * inset);
  }
  if (data.jobs.late?.[data.jobs.of[op]]) box(x, top, length, height * 0.16, RED);
  const [from, to] = data.unpaused[op] ?? [start[op], end[op]];
  const left = Math.max(at.x(from), x), room = Math.min(at.x(to), x + length) - left;
  if (room >= 10) {
    const name = fitted(view.others.names[other], room - 4);
    write(name, left + room / 2, top + height * 0.45, "center", "#000");
  }
}

/** Those of a layer's boxes on one machine that lie between two times. */
function drawLayer(layer, machine, from, to, at, y, rowHeight = view.rowHeight) {
  const height = layer.height * rowHeight;
  pen.globalAlpha = layer.opacity;
  for (const [since, until] of layer.boxes[machine]) {
    const left = at.x(Math.max(since, from)), right = at.x(Math.min(until, to));
    if (left < right) box(left, y - height / 2, right - left, height, layer.colour);
  }
  pen.globalAlpha = 1;
}

/** A triangle, and for a late job a line from there to its end. */
function drawDueDate(job, at, top) {
  const due = data.jobs.due?.[job] ?? null;
  if (due === null) return;
  const x = at.x(Math.max(due, 0)), late = data.jobs.late[job];
  if (late) box(x, top, at.x(data.jobs.end[job]) - x, 2, RED);
  pen.fillStyle = late ? RED : INK;
  pen.fill(new Path2D(`M${x - 5} ${top}h10l-5 9z`));
}

function drawRow(row, at, width) {
  const y = at.y(row), from = at.time(view.left - 5), to = at.time(width);
  const since = Math.max(at.x(data.now), view.left);
  const free = Math.min(at.x(view.owners.free[row]), width);
  if (free > since) box(since, y - view.barHeight / 2, free - since, view.barHeight, WAITING);
  const visible = view.rows[row].filter((op) => end[op] >= from && start[op] <= to);
  // Diamonds come last, so that no neighbour hides them.
  visible.sort((a, b) => (start[a] === end[a]) - (start[b] === end[b]));
  for (const op of visible) {
    const stands = current === null
      ? matches === null || matches.has(op)
      : view.others.of[op] === view.others.of[current];
    pen.globalAlpha = stands ? 1 : 0.2;
    drawBar(op, at, y, width);
  }
  pen.globalAlpha = 1;
  if (view === views.machine) {
    // The stripe of a late job belongs to its bars, which have it in both views.
    for (const layer of layers) if (layer.label !== "late job") drawLayer(layer, row, from, to, at, y);
    return;
  }
  for (const op of visible.filter((op) => op in data.unpaused)) {
    const since = Math.max(start[op], from), until = Math.min(end[op], to);
    drawLayer(downtime, data.machines.of[op], since, until, at, y, view.barHeight);
  }
  drawDueDate(row, at, y - view.rowHeight / 2 + 1);
}

function drawPath(at) {
  pen.beginPath();
  for (const op of data.path) {
    const y = at.y(view.owners.of[op]) + view.barHeight / 2 + 1;
    pen.lineTo(at.x(start[op]), y);
    pen.lineTo(at.x(end[op]), y);
  }
  pen.strokeStyle = "#000";
  pen.lineWidth = 1.5;
  pen.globalAlpha = current === null && matches === null ? 1 : 0.3;
  pen.stroke();
  pen.globalAlpha = 1;
}

function drawLabel(row, y) {
  write(fitted(view.owners.names[row], view.nameWidth), 8, y, "left", INK);
  if (!view.owners.load) return;
  const x = view.left - LOAD, load = view.owners.load[row];
  box(x, y - 4, 40, 8, RULE);
  box(x, y - 4, 40 * load, 8, GREY);
  write(`${Math.round(100 * load)}%`, view.left - 8, y, "right", GREY);
}

function draw(height = Math.min(chart.clientHeight, chartHeight()), at = geometry()) {
  const width = chart.clientWidth;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  pen.scale(devicePixelRatio, devicePixelRatio);
  box(0, 0, width, height, "#fff");
  pen.font = FONT;
  pen.textBaseline = "middle";

  const rows = [], times = ticks(at, width);
  const last = Math.min(at.row(height), view.rows.length - 1);
  for (let row = Math.max(at.row(AXIS), 0); row <= last; row++) rows.push(row);
  for (const row of rows.filter((row) => row % 2)) {
    box(0, at.y(row - 0.5), width, view.rowHeight, "#f6f8fa");
  }
  for (const time of times) box(Math.round(at.x(time)), AXIS, 1, height, RULE);
  if (byId("critical").checked) drawPath(at);
  for (const row of rows) drawRow(row, at, width);
  if (current !== null && view === views.machine) drawDueDate(data.jobs.of[current], at, AXIS);
  for (let y = AXIS; data.now && y < height; y += 10) box(at.x(data.now) - 1, y, 2, 6, RED);

  box(0, 0, view.left - 5, height, "#fff");
  for (const row of rows) drawLabel(row, at.y(row));
  box(0, 0, width, AXIS, "#fff");
  box(0, AXIS - 1, width, 1, RULE);
  if (view.owners.load) write("load", view.left - LOAD, AXIS / 2, "left", GREY);
  for (const time of times) write(`${tickText(time)} ${data.unit}`.trim(), at.x(time), AXIS / 2, "center", GREY);
  byId("range").value = `${Number(zoom.toPrecision(3))}×`;
}

function layOut() {
  const extent = byId("extent").style;
  extent.height = `${chartHeight()}px`;
  extent.width = zoom === 1 ? "" : `${view.left + plotWidth() * zoom + MARGIN}px`;
}

// Acting on the reader's wishes

/** Zoom by a factor, and keep the time at `x` where it is. */
function zoomBy(factor, x = view.left + plotWidth() / 2) {
  const time = geometry().time(x);
  zoom = clamp(zoom * factor, 1, MAX_EXTENT / plotWidth());
  layOut();
  chart.scrollLeft += geometry().x(time) - x;
  show(null);
  draw();
}

function operationAt(x, y) {
  const at = geometry();
  if (x < view.left - REACH || y < AXIS) return null;
  let nearest = null, least = REACH;
  for (const op of view.rows[at.row(y)] ?? []) {
    const outside = Math.max(at.x(start[op]) - x, x - at.x(end[op]));
    const distance = start[op] === end[op] ? outside - REACH : Math.max(outside, 0);
    if (distance < least) [nearest, least] = [op, distance];
  }
  return nearest;
}

/** Show an operation's details beside a point of the window, or none. */
function show(op, x, y) {
  const changed = op !== current;
  current = op;
  details.hidden = op === null;
  if (changed) draw();
  if (op === null) return;
  details.textContent = [
    `Job ${data.jobs.names[data.jobs.of[op]]}, step ${data.step[op]}`,
    `Machine ${data.machines.names[data.machines.of[op]]}`,
    `From ${data.start[op]} to ${data.end[op]} (takes ${`${data.duration[op]} ${data.unit}`.trim()})`,
    ...(data.notes[op] ?? []),
    ...(critical.has(op) ? ["On the critical path"] : []),
  ].join("\n");
  Object.assign(details.style, { left: 0, top: 0 });
  const { width, height } = details.getBoundingClientRect();
  details.style.left = `${clamp(x + 12, 0, innerWidth - width - 4)}px`;
  details.style.top = `${y + 18 + height < innerHeight ? y + 18 : y - 18 - height}px`;
}

/** Scroll until an operation is in sight, and return its place in the window. */
function reveal(op) {
  const place = () => [geometry().x(start[op]), geometry().y(view.owners.of[op])];
  const [x, y] = place(), half = view.rowHeight / 2;
  chart.scrollLeft += x - clamp(x, view.left, chart.clientWidth - 3 * MARGIN);
  chart.scrollTop += y - clamp(y, AXIS + half, chart.clientHeight - half);
  const corner = chart.getBoundingClientRect();
  return [corner.left + place()[0], corner.top + place()[1]];
}

function neighbour(across, down) {
  if (current === null) return view.rows.find((row) => row.length)[0];
  let row = view.owners.of[current];
  if (across) return view.rows[row][view.rows[row].indexOf(current) + across] ?? current;
  do row += down; while (view.rows[row]?.length === 0);
  const distance = (op) => Math.abs(start[op] - start[current]);
  return view.rows[row]?.reduce((a, b) => (distance(b) < distance(a) ? b : a)) ?? current;
}

/** Pick out the jobs and machines of this name, or failing that, those whose name contains it. */
function find(text) {
  const wanted = text.trim().toLowerCase();
  const search = (test) => {
    const [jobs, machines] = [data.jobs, data.machines]
      .map(({ names }) => names.map((name) => test(name.toLowerCase())));
    return [...start.keys()].filter((op) => jobs[data.jobs.of[op]] || machines[data.machines.of[op]]);
  };
  let found = search((name) => name === wanted);
  if (!found.length) found = search((name) => name.includes(wanted));
  matches = wanted ? new Set(found) : null;
  byId("found").value = wanted ? `${found.length} of ${start.length} operations` : "";
  if (wanted && found.length) reveal(found[0]);
  show(null);
  draw();
}

function point(event) {
  if (drag && event.buttons === 1 && event.pointerType === "mouse") {
    chart.scrollTo(drag.x - event.clientX, drag.y - event.clientY);
  }
  show(operationAt(event.offsetX, event.offsetY), event.clientX, event.clientY);
}

canvas.onpointerdown = (event) => {
  drag = { x: chart.scrollLeft + event.clientX, y: chart.scrollTop + event.clientY };
  point(event);
};
canvas.onpointermove = point;
canvas.onpointerleave = (event) => {
  drag = null;
  if (event.pointerType === "mouse") show(null);
};
canvas.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey) return show(null);
  event.preventDefault();
  zoomBy(2 ** clamp(-event.deltaY / 150, -1, 1), Math.max(event.offsetX, view.left));
}, { passive: false });

chart.onkeydown = (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const move = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
  const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
  if (move) {
    event.preventDefault();
    const op = neighbour(...move);
    show(op, ...reveal(op));
  } else if (factor) zoomBy(factor);
  else if (event.key === "Escape") show(null);
};
chart.onblur = () => show(null);
chart.onscroll = () => draw();

for (const choice of document.getElementsByName("view")) {
  choice.onchange = () => {
    view = views[choice.value];
    chart.scrollTop = 0;
    zoomBy(1);
  };
}
byId("zoom-in").onclick = () => zoomBy(2);
byId("zoom-out").onclick = () => zoomBy(0.5);
byId("zoom-fit").onclick = () => zoomBy(0);
byId("critical").onchange = () => draw();
byId("find").oninput = (event) => find(event.target.value);

byId("now").hidden = !data.now;
byId("due").hidden = !data.jobs.due;
for (const key of document.querySelectorAll("[data-layer]")) {
  key.hidden = !layers.some((layer) => layer.label === key.dataset.layer);
}

let printing = false;
onbeforeprint = () => {
  printing = true;
  draw(Math.min(chartHeight(), MAX_PRINT_HEIGHT), geometry(0));
};
onafterprint = () => {
  printing = false;
  draw();
};
layOut();
draw();
new ResizeObserver(() => {
  if (printing) return;
  layOut();
  draw();
}).observe(chart);
