// The schedule, and the ways to lay it out in rows. Names reach the page only through fillText and
// textContent, so they stay text.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { jobs, machines, horizon, calendar } = data;
const clamp = (value, least, most) => Math.max(least, Math.min(value, most));

/** The number that a time stands for, whether it is written 1.5 or 1:30. */
const amount = (time) => `${time}`.split(":").reduce((sum, part, n) => sum + part / 60 ** n, 0);
const start = data.start.map(amount);
const end = data.end.map(amount);
const chain = new Set(data.chain?.ops);
const isLate = (op) => jobs.late[jobs.of[op]] > 0;
jobs.labels = jobs.names.map((name, job) => (jobs.late[job] ? data.lateSign + name : name));
machines.labels = machines.names;

for (const owners of [jobs, machines]) {
  owners.ops = owners.names.map(() => []);
  owners.of.forEach((owner, op) => owners.ops[owner].push(op));
  for (const ops of owners.ops) ops.sort((a, b) => start[a] - start[b] || end[a] - end[b]);
}

/** How many of some sorted numbers are at most `value`. */
function countUpTo(sorted, value) {
  let low = 0, high = sorted.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** A machine's boxes of one kind, as their sorted edges: from, to, from, to, and so on. */
const edgesOf = (kind, machine) => data.layers[kind]?.edges[data.layers[kind].of[machine]] ?? [];

const SORT_KEYS = {
  listed: (job) => job,
  start: (job) => jobs.start[job],
  due: (job) => jobs.due[job] ?? Number.MAX_VALUE,
  late: (job) => -jobs.late[job],
};

/** A row for each machine or job, with bars that are named after the `others`. */
function makeView(byJob, sort, lateOnly) {
  const [owners, others] = byJob ? [jobs, machines] : [machines, jobs];
  let rows = [...owners.names.keys()];
  if (byJob) {
    if (lateOnly) rows = rows.filter((job) => jobs.late[job]);
    rows.sort((a, b) => SORT_KEYS[sort](a) - SORT_KEYS[sort](b));
  }
  const rowOfOwner = new Map(rows.map((owner, row) => [owner, row]));
  return {
    byJob, owners, others, rows,
    opsIn: (row) => owners.ops[rows[row]],
    rowOf: (op) => rowOfOwner.get(owners.of[op]),
  };
}

/** The operations of the jobs, products and machines of this name, or else of one that holds it. */
function search(text) {
  const wanted = text.trim().toLowerCase();
  const where = (test) => {
    const [names, products, places] = [jobs.names, jobs.product, machines.names]
      .map((texts) => texts.map((one) => test(one.toLowerCase())));
    return [...start.keys()]
      .filter((op) => names[jobs.of[op]] || products[jobs.of[op]] || places[machines.of[op]]);
  };
  const found = where((name) => name === wanted);
  return found.length ? found : where((name) => name.includes(wanted));
}

function describe(op) {
  const job = jobs.of[op];
  const [from, to] = calendar ? [when(start[op]), when(end[op])] : [data.start[op], data.end[op]];
  const takes = `${data.duration[op]} ${data.unit}`.trim();
  return [
    `${data.jobWord} ${jobs.names[job]}, step ${data.step[op]}`,
    jobs.product[job],
    `Machine ${machines.names[machines.of[op]]}`,
    `From ${from} to ${to} (takes ${takes})`,
    ...(data.notes[op] ?? []).map((line) => data.lines[line]),
    jobs.dueNote[job],
    chain.has(op) && (data.chain.label === "critical path" ? "On the " : "Part of ") + data.chain.label,
  ].filter(Boolean);
}
