// The canvas is as large as the visible part of the chart, and is redrawn as the chart scrolls
// under it.

const chart = byId("chart");
const canvas = chart.querySelector("canvas");
const pen = canvas.getContext("2d");

// In pixels.
const LINE = 17, DUE_LANE = 13, LETTER = 7, MAX_NAME = 200, NARROW = 600;
// Browsers cannot lay out an element, or allocate a canvas, much larger than these.
const MAX_EXTENT = 8e6, MAX_PRINT_HEIGHT = 8000;
const FONT = "12px system-ui, sans-serif";
const INK = "#1b1f24", GREY = "#57606a", RULE = "#d0d7de", RED = data.styles.late.colour;

let view, frame, axis;
let zoom = 1;
let current = null; // The operation whose details are shown.
let matches = null; // The operations that are picked out.

pen.font = FONT;
const widest = (texts) => [...new Set(texts)].reduce((w, text) => Math.max(w, pen.measureText(text).width), 0);
for (const owners of [jobs, machines]) owners.nameWidth = Math.ceil(widest(owners.labels));
const productWidth = Math.ceil(widest(jobs.product));

/** The sizes of the view's parts. Beside the names stand the loads, or the products if they fit. */
function makeFrame() {
  const isNarrow = chart.clientWidth < NARROW;
  const nameWidth = Math.min(view.owners.nameWidth, MAX_NAME, chart.clientWidth / 4.5);
  const product = isNarrow || !productWidth ? 0 : Math.min(productWidth, chart.clientWidth / 7) + 8;
  const beside = view.byJob ? product : isNarrow ? 34 : 84;
  const rowHeight = Math.min(view.rows.length <= 15 ? 38 : 24, MAX_EXTENT / view.rows.length);
  const hasDueLane = jobs.due !== null && !view.byJob;
  return {
    isNarrow, nameWidth, beside, rowHeight, hasDueLane,
    left: nameWidth + 20 + beside,
    right: isNarrow ? 12 : 28,
    top: 9 + LINE * (calendar ? 2 : 1) + (hasDueLane ? DUE_LANE : 0),
    barHeight: rowHeight * 0.72,
  };
}

const plotWidth = () => Math.max(chart.clientWidth - frame.left - frame.right, 50);
const chartHeight = () => frame.top + view.rows.length * frame.rowHeight;

/** Conversions between the schedule and the canvas, as the chart is scrolled now. */
function geometry(scrollTop = chart.scrollTop) {
  const scale = (plotWidth() * zoom) / axis.place(horizon);
  const origin = frame.left - chart.scrollLeft;
  return {
    x: (time) => origin + axis.place(time) * scale,
    time: (x) => axis.time((x - origin) / scale),
    y: (row) => frame.top + (row + 0.5) * frame.rowHeight - scrollTop,
    row: (y) => Math.floor((y - frame.top + scrollTop) / frame.rowHeight),
  };
}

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
// Jobs with next numbers get different textures, for grey print and colour-blind readers.
const TEXTURES = ["", RISING, "M2.5 0V6", RISING + FALLING, FALLING, "M0 1.5H6M0 4.5H6", CHECKS]
  .map((strokes) => tile("#0009", strokes));

/** The name, or what fits of it, or nothing. One that ends in a number keeps its end. */
function fitted(label, width) {
  const fits = (text) => pen.measureText(text).width <= width;
  if (fits(label)) return label;
  const sign = label.startsWith(data.lateSign) ? data.lateSign.trim() : "";
  const name = sign ? label.slice(data.lateSign.length) : label;
  const number = name.match(/[0-9]*$/)[0];
  if (number || fits(sign + name)) return [sign + name, `${sign}…${number}`].find(fits) ?? sign;
  const letters = [...name].slice(0, Math.ceil(width / 3));
  while (letters.length > 1 && !fits(`${sign}${letters.join("")}…`)) letters.pop();
  return letters.length > 2 ? `${sign}${letters.join("")}…` : sign;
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

const showsChain = () => data.chain !== null && byId("critical").checked;

function drawBar(op, at, y, width) {
  const other = view.others.of[op], height = frame.barHeight, top = y - height / 2;
  const x = Math.max(at.x(start[op]), frame.left - 10);
  const length = Math.max(Math.min(at.x(end[op]), width + 10) - x, 0.7);
  if (start[op] === end[op]) {
    pen.fillStyle = INK;
    pen.fill(new Path2D(`M${x} ${y - 7}l5 7l-5 7l-5-7z`));
    return;
  }
  // A pale colour would not show in a bar that is thinner than a pixel and stands alone.
  box(x, top, length, height, length < 1 && (view.byJob || matches) ? GREY : view.others.colours[other]);
  if (length >= 4) {
    const marked = showsChain() && chain.has(op);
    pen.strokeStyle = marked ? "#000" : "#0007";
    pen.lineWidth = marked && length >= 8 ? 2 : 0.7;
    if (length >= 8) box(x, top + height * 0.75, length, height * 0.25, TEXTURES[other % TEXTURES.length]);
    const inset = pen.lineWidth / 2;
    pen.strokeRect(x + inset, top + inset, length - 2 * inset, height - 2 * inset);
  }
  if (isLate(op)) box(x, top, length, height * 0.16, RED);
}

/** It keeps clear of the bar's pauses if it fits whole. */
function drawName(op, at, y, width) {
  const seen = (times) => times.map((time) => clamp(at.x(time), frame.left - 5, width));
  const name = view.others.labels[view.others.of[op]];
  let [left, right] = seen([start[op], end[op]]);
  if (right - left < 10) return;
  if (op in data.unpaused) {
    const clear = seen(data.unpaused[op]);
    if (pen.measureText(name).width <= clear[1] - clear[0] - 3) [left, right] = clear;
  }
  write(fitted(name, right - left - 3), (left + right) / 2, y - 0.5, "center", "#000");
}

/** Those of some boxes that lie between two times. Hairlines of downtime would only hide the bars. */
function drawBoxes(edges, style, from, to, at, y, rowHeight = frame.rowHeight) {
  const height = style.height * rowHeight, least = style.is_downtime ? 1.5 : 0;
  pen.globalAlpha = style.opacity;
  for (let n = countUpTo(edges, from) & ~1; edges[n] < to; n += 2) {
    const left = at.x(Math.max(edges[n], from)), right = at.x(Math.min(edges[n + 1], to));
    if (right - left > least) box(left, y - height / 2, right - left, height, style.colour);
  }
  pen.globalAlpha = 1;
}

/** A date outside the chart stands at its edge. */
const dueX = (job, at) => at.x(clamp(jobs.due[job], 0, horizon));

/** A triangle, which is filled if the date is missed, and points outwards if it is out of range. */
function drawDueDate(job, at, top, withLine) {
  const due = jobs.due?.[job] ?? null;
  if (due === null) return;
  const x = dueX(job, at), late = jobs.late[job];
  if (late && withLine) box(x, top, at.x(jobs.end[job]) - x, 2, RED);
  const shape = due < 0 ? "m4 0v10l-9-5z" : due > horizon ? "m0 0v10l9-5z" : "m-5 0h10l-5 9z";
  const triangle = new Path2D(`M${x} ${top}${shape}`);
  Object.assign(pen, { fillStyle: late ? RED : "#fff", strokeStyle: late ? RED : INK, lineWidth: 1 });
  pen.fill(triangle);
  pen.stroke(triangle);
}

/** One triangle for each place. A missed date covers one that is met. */
function drawDueLane(at, width) {
  const shown = new Map(), top = frame.top - DUE_LANE;
  jobs.due.forEach((due, job) => {
    const x = due === null ? -1 : Math.round(dueX(job, at));
    const place = x + (due < 0 ? -0.5 : due > horizon ? 0.5 : 0);
    if (frame.left - 1 <= x && x <= width && (jobs.late[job] || !shown.has(place))) shown.set(place, job);
  });
  pen.globalAlpha = current === null ? 1 : 0.2;
  const order = [...shown.values()].sort((a, b) => jobs.late[a] - jobs.late[b]);
  for (const job of order) drawDueDate(job, at, top, false);
  pen.globalAlpha = 1;
  if (current !== null) drawDueDate(jobs.of[current], at, top, true);
}

function drawRow(row, at, width) {
  const owner = view.rows[row], y = at.y(row), from = at.time(frame.left - 5), to = at.time(width);
  const since = Math.max(at.x(data.now), frame.left);
  const free = Math.min(at.x(view.owners.free[owner]), width);
  // A job's row is mostly empty, so its mark is slight.
  const height = frame.barHeight / (view.byJob ? 4 : 1);
  if (free > since) box(since, y - height / 2, free - since, height, WAITING);
  if (view.byJob) box(at.x(jobs.start[owner]), y, at.x(jobs.end[owner]) - at.x(jobs.start[owner]), 1, "#8c959f");
  const visible = view.opsIn(row).filter((op) => end[op] >= from && start[op] <= to);
  // Diamonds come last, so that no neighbour hides them.
  visible.sort((a, b) => (start[a] === end[a]) - (start[b] === end[b]));
  const drawEach = (drawOne) => {
    for (const op of visible) {
      const stands = current === null
        ? matches === null || matches.has(op)
        : view.others.of[op] === view.others.of[current];
      pen.globalAlpha = stands ? 1 : 0.2;
      drawOne(op, at, y, width);
    }
    pen.globalAlpha = 1;
  };
  drawEach(drawBar);
  if (view.byJob) {
    for (const op of visible.filter((op) => op in data.unpaused)) {
      const pauses = edgesOf("off", machines.of[op]), since = Math.max(start[op], from);
      drawBoxes(pauses, data.styles.off, since, Math.min(end[op], to), at, y, frame.barHeight);
    }
    drawDueDate(owner, at, y - frame.rowHeight / 2 + 1, true);
  } else {
    for (const kind in data.layers) drawBoxes(edgesOf(kind, owner), data.styles[kind], from, to, at, y);
  }
  drawEach(drawName);
}

function drawChain(at) {
  pen.beginPath();
  let joined = false;
  for (const op of data.chain.ops) {
    const row = view.rowOf(op), y = at.y(row) + frame.barHeight / 2 + 1;
    if (row !== undefined) {
      pen[joined ? "lineTo" : "moveTo"](at.x(start[op]), y);
      pen.lineTo(at.x(end[op]), y);
    }
    // Lines between the rows of many jobs would cover the chart.
    joined = row !== undefined && !(view.byJob && jobs.names.length > data.manyJobs);
  }
  pen.strokeStyle = "#000";
  pen.lineWidth = chain.size > 40 * zoom ? 0.7 : 1.5;
  pen.globalAlpha = current === null && matches === null ? 1 : 0.3;
  pen.stroke();
  pen.globalAlpha = 1;
}

function drawLabel(row, y) {
  const owner = view.rows[row], x = frame.left - frame.beside - 4;
  const colour = view.byJob && jobs.late[owner] ? RED : INK;
  write(fitted(view.owners.labels[owner], frame.nameWidth), 8, y, "left", colour);
  if (view.byJob) {
    // The product may be cut short, but its quantity is given whole or not at all.
    const whole = jobs.product[owner], room = frame.beside - 8;
    const text = pen.measureText(whole).width <= room ? whole : whole.replace(/(^|, )quantity [^ ]*$/, "");
    if (frame.beside) write(fitted(text, room), x, y, "left", GREY);
    return;
  }
  if (!frame.isNarrow) {
    box(x, y - 4, 40, 8, RULE);
    box(x, y - 4, 40 * machines.load[owner], 8, GREY);
  }
  write(machines.percentage[owner], frame.left - 8, y, "right", GREY);
}

function ticksIn(at, width) {
  const since = at.time(frame.left - 0.01), until = at.time(width), letters = (width - frame.left) / LETTER;
  return calendar ? calendarTicks(axis, since, until, letters) : numberTicks(since, until, letters);
}

function drawHeading(ticks, at, width) {
  box(0, 0, width, frame.top, "#fff");
  box(0, frame.top - 1, width, 1, RULE);
  const y = 4 + LINE * (calendar ? 1.5 : 0.5);
  for (const { time, label, context } of ticks) {
    const x = Math.round(at.x(time)), fits = (text) => x + 4 + pen.measureText(text).width <= width;
    if (!calendar) {
      write(label, x, y, "center", GREY);
      continue;
    }
    const top = y - LINE * (context ? 1.5 : 0.5);
    box(x, top, 1, frame.top - top, RULE);
    if (fits(label)) write(label, x + 4, y, "left", GREY);
    if (fits(context)) write(context, x + 4, y - LINE, "left", INK);
  }
  if (frame.hasDueLane) drawDueLane(at, width);
  box(0, 0, frame.left - 6, frame.top - 1, "#fff");
  if (!view.byJob) write("load", frame.left - frame.beside - 4, y, "left", GREY);
  const year = calendar && `${fieldsAt(at.time(frame.left)).year}`;
  if (year && !ticks.some(({ label, context }) => (label + context).includes(year))) {
    write(year, 8, y - LINE, "left", INK);
  }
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

  const rows = [], ticks = ticksIn(at, width);
  const last = Math.min(at.row(height), view.rows.length - 1);
  for (let row = Math.max(at.row(frame.top), 0); row <= last; row++) rows.push(row);
  for (const row of rows.filter((row) => row % 2)) {
    box(0, at.y(row - 0.5), width, frame.rowHeight, "#f6f8fa");
  }
  if (view.byJob) drawBoxes(data.closed, data.styles.off, at.time(0), at.time(width), at, height / 2, height);
  for (const { time } of ticks) box(Math.round(at.x(time)), frame.top, 1, height, RULE);
  if (showsChain()) drawChain(at);
  for (const row of rows) drawRow(row, at, width);
  for (let y = frame.top; data.now && y < height; y += 10) box(at.x(data.now) - 1, y, 2, 6, RED);

  box(0, 0, frame.left - 5, height, "#fff");
  for (const row of rows) drawLabel(row, at.y(row));
  drawHeading(ticks, at, width);
  byId("range").value = `${Number(zoom.toPrecision(3))}×`;
}

function layOut() {
  frame = makeFrame();
  const extent = byId("extent").style;
  extent.height = `${chartHeight()}px`;
  extent.width = zoom === 1 ? "" : `${frame.left + plotWidth() * zoom + frame.right}px`;
}
