// Acting on the reader's wishes.

const details = byId("details");
const [byMachine, byJob] = document.getElementsByName("view");
// In pixels, how near the pointer must come.
const REACH = 3, FINGER_REACH = 12;
const MAX_LISTED = 8;
let drag = null, pinch = null, printing = false;

/** Make a change to the layout, and keep the time at `x` where it is. */
function keepingPlace(change, x = frame.left + plotWidth() / 2) {
  const time = geometry().time(x);
  change();
  layOut();
  chart.scrollLeft += geometry().x(time) - x;
  details.hidden = true;
  current = null;
  draw();
}

function zoomBy(factor, x) {
  keepingPlace(() => (zoom = clamp(zoom * factor, 1, MAX_EXTENT / plotWidth())), x);
}

/** Follow the controls. */
function arrange() {
  view = makeView(byJob.checked, byId("sort").value, byId("late").checked);
  axis = makeAxis(calendar && byId("fold").checked ? calendar.folds : []);
  byId("sort").hidden = !view.byJob;
  const text = byId("find").value.trim(), lateOnly = byId("late").checked;
  const found = (text ? search(text) : [...start.keys()]).filter((op) => !lateOnly || isLate(op));
  matches = text || lateOnly ? new Set(found) : null;
  byId("found").value = matches ? `${found.length} of ${start.length} operations` : "";
}

function operationAt(x, y, reach) {
  const at = geometry();
  if (x < frame.left - REACH || y < frame.top) return null;
  let nearest = null, least = reach;
  for (const op of view.opsIn(at.row(y)) ?? []) {
    const outside = Math.max(at.x(start[op]) - x, x - at.x(end[op]));
    const distance = start[op] === end[op] ? outside - REACH : Math.max(outside, 0);
    if (distance < least) [nearest, least] = [op, distance];
  }
  return nearest;
}

/** Lines on the jobs whose due dates stand at a point, the latest first. */
function dueDatesAt(x, y, reach) {
  const at = geometry();
  if (!jobs.due || x < frame.left - 6) return [];
  const inLane = frame.hasDueLane && frame.top - DUE_LANE - reach <= y && y < frame.top;
  const inRow = view.byJob && y >= frame.top ? [view.rows[at.row(y)]] : [];
  const found = (inLane ? [...jobs.due.keys()] : inRow)
    .filter((job) => (jobs.due[job] ?? null) !== null && Math.abs(dueX(job, at) - x) <= reach + 3)
    .sort((a, b) => jobs.late[b] - jobs.late[a]);
  const lines = found.slice(0, MAX_LISTED).map((job) => `${jobs.names[job]}: ${jobs.dueNote[job]}`);
  if (found.length > MAX_LISTED) lines.push(`and ${found.length - MAX_LISTED} more`);
  return found.length ? ["Due here", ...lines] : [];
}

/** Pick out an operation or none, and show some lines beside a point of the window. */
function show(op, x, y, lines = op === null ? [] : describe(op)) {
  const changed = op !== current;
  current = op;
  details.hidden = !lines.length;
  if (changed) draw();
  if (!lines.length) return;
  details.textContent = lines.join("\n");
  Object.assign(details.style, { left: 0, top: 0 });
  const { width, height } = details.getBoundingClientRect();
  details.style.left = `${clamp(x + 12, 0, document.documentElement.clientWidth - width - 4)}px`;
  details.style.top = `${Math.max(y + 18 + height < innerHeight ? y + 18 : y - 18 - height, 0)}px`;
}

/** Scroll until an operation is in sight, and return its place in the window. */
function reveal(op) {
  const place = () => [geometry().x(start[op]), geometry().y(view.rowOf(op))];
  const [x, y] = place(), half = frame.rowHeight / 2;
  chart.scrollLeft += x - clamp(x, frame.left, chart.clientWidth - 3 * frame.right);
  chart.scrollTop += y - clamp(y, frame.top + half, chart.clientHeight - half);
  const corner = chart.getBoundingClientRect();
  return [corner.left + place()[0], corner.top + place()[1]];
}

function neighbour(across, down) {
  if (current === null) return view.rows.map((_, row) => view.opsIn(row)).find((ops) => ops.length)[0];
  let row = view.rowOf(current);
  if (across) return view.opsIn(row)[view.opsIn(row).indexOf(current) + across] ?? current;
  do row += down; while (view.opsIn(row)?.length === 0);
  const distance = (op) => Math.abs(start[op] - start[current]);
  return view.opsIn(row)?.reduce((a, b) => (distance(b) < distance(a) ? b : a)) ?? current;
}

function point(event) {
  const isMouse = event.pointerType === "mouse", reach = isMouse ? REACH : FINGER_REACH;
  if (drag && event.buttons === 1 && isMouse) {
    chart.scrollTo(drag.x - event.clientX, drag.y - event.clientY);
  }
  if (pinch) return;
  const op = operationAt(event.offsetX, event.offsetY, reach);
  const lines = op === null ? dueDatesAt(event.offsetX, event.offsetY, reach) : describe(op);
  show(op, event.clientX, event.clientY, lines);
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
// A finger has begun to scroll.
canvas.onpointercancel = () => show(null);
canvas.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey) return show(null);
  event.preventDefault();
  zoomBy(2 ** clamp(-event.deltaY / 150, -1, 1), Math.max(event.offsetX, frame.left));
}, { passive: false });
canvas.addEventListener("touchmove", (event) => {
  if (event.touches.length !== 2) return;
  if (event.cancelable) event.preventDefault();
  const [a, b] = event.touches, apart = Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
  const middle = (a.clientX + b.clientX) / 2 - chart.getBoundingClientRect().left;
  if (pinch) zoomBy(apart / pinch, Math.max(middle, frame.left));
  pinch = apart;
}, { passive: false });
for (const kind of ["touchend", "touchcancel"]) canvas.addEventListener(kind, () => (pinch = null));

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

for (const control of [byMachine, byJob, byId("sort"), byId("late")]) {
  control.onchange = () => {
    chart.scrollTop = 0;
    keepingPlace(arrange);
  };
}
byId("fold").onchange = () => keepingPlace(arrange);
byId("find").oninput = () => {
  keepingPlace(arrange);
  if (matches?.size) reveal(matches.values().next().value);
};
byId("zoom-in").onclick = () => zoomBy(2);
byId("zoom-out").onclick = () => zoomBy(0.5);
byId("zoom-fit").onclick = () => zoomBy(0);
byId("critical").onchange = () => draw();

onbeforeprint = () => {
  printing = true;
  draw(Math.min(chartHeight(), MAX_PRINT_HEIGHT), geometry(0));
};
onafterprint = () => {
  printing = false;
  draw();
};

// Controls and keys are shown only for what the schedule has.
const has = {
  ...data.layers,
  due: jobs.due,
  late: jobs.late.some(Boolean),
  folds: calendar?.folds.length,
  chain: data.chain,
  now: data.now,
  waiting: [jobs, machines].some(({ free }) => free.some((time) => time > data.now)),
  instant: start.some((time, op) => time === end[op]),
};
for (const part of document.querySelectorAll("[data-needs]")) {
  if (!has[part.dataset.needs]) part.matches("option") ? part.remove() : (part.hidden = true);
}
(data.byJob ? byJob : byMachine).checked = true;
if (jobs.names.length > data.manyJobs) byId("sort").value = "start";
arrange();
layOut();
draw();
new ResizeObserver(() => {
  if (printing) return;
  layOut();
  draw();
}).observe(chart);
