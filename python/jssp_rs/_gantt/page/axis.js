// Where a time stands, and the ticks. The rules for dates are those of time_axis.py. The plant's
// clock is handled as UTC throughout, so the reader's time zone never enters.

const DAY = 86400, MONTH = 2629746;
// In seconds from 1970. A Monday, on which the weeks are aligned.
const MONDAY = 4 * DAY;

/** A place is a time less what is folded away before it. `folds` has rows of [from, to, width]. */
function makeAxis(folds) {
  const times = [], places = [];
  let saved = 0;
  for (const [from, to, width] of folds) {
    times.push(from, to);
    places.push(from - saved, from - saved + width);
    saved += to - from - width;
  }
  const along = (these, those) => (value) => {
    const n = countUpTo(these, value) - 1;
    if (n < 0) return value;
    const slope = n % 2 ? 1 : (those[n + 1] - those[n]) / (these[n + 1] - these[n]);
    return those[n] + (value - these[n]) * slope;
  };
  return { edges: [0, ...times, Infinity], place: along(times, places), time: along(places, times) };
}

const secondsAt = (time) => calendar.origin + Math.round(time * calendar.unitSeconds);
const dateAt = (time) => new Date(1000 * secondsAt(time));
const twoDigits = (number) => String(number).padStart(2, "0");

function fieldsAt(time) {
  const date = dateAt(time);
  return {
    year: date.getUTCFullYear(),
    month: calendar.months[date.getUTCMonth()],
    day: date.getUTCDate(),
    weekday: calendar.weekdays[(date.getUTCDay() + 6) % 7],
    hour: twoDigits(date.getUTCHours()),
    minute: twoDigits(date.getUTCMinutes()),
    second: twoDigits(date.getUTCSeconds()),
  };
}

/** Such as "Mon 2026-03-09 06:00". */
function when(time) {
  const text = dateAt(time).toISOString().slice(0, 19).replace("T", " ").replace(/:00$/, "");
  return `${fieldsAt(time).weekday} ${text}`;
}

/** From the last one before `since`. */
function roundTimes(step, since, until) {
  const first = secondsAt(since), last = secondsAt(until), found = [];
  if (step.seconds < MONTH) {
    const from = MONDAY + Math.floor((first - MONDAY) / step.seconds) * step.seconds;
    for (let seconds = from; seconds <= last; seconds += step.seconds) found.push(seconds);
  } else {
    const months = step.seconds / MONTH;
    const [low, high] = [since, until].map(dateAt).map((d) => 12 * d.getUTCFullYear() + d.getUTCMonth());
    for (let n = low - (low % months); n <= high; n += months) {
      found.push(new Date(0).setUTCFullYear(0, n, 1) / 1000);
    }
  }
  return found.map((seconds) => (seconds - calendar.origin) / calendar.unitSeconds);
}

function candidates(axis, step, since, until) {
  let found = [];
  if (step.seconds >= DAY) {
    found = [...new Set(roundTimes(step, since, until).map((time) => Math.max(time, 0)))];
  } else {
    for (let n = countUpTo(axis.edges, Math.max(since, 0)) & ~1; axis.edges[n] <= until; n += 2) {
      const opens = axis.edges[n], closes = axis.edges[n + 1];
      const times = roundTimes(step, Math.max(opens, since), Math.min(closes, until));
      found.push(opens, ...times.filter((time) => opens < time && time < closes));
    }
  }
  return found.filter((time) => since <= time && time <= until);
}

/** Each is { time, label, context }, on an axis that is so many letters long. */
function calendarTicks(axis, since, until, letters) {
  const perPlace = letters / (axis.place(until) - axis.place(since));
  const kept = axis.place(horizon) / horizon;
  const width = ({ seconds }) => (seconds / calendar.unitSeconds) * perPlace * (seconds >= DAY ? kept : 1);
  const step = calendar.steps.find((one) => width(one) >= one.letters) ?? calendar.steps.at(-1);
  const spaced = (ticks, room) => ticks.filter((tick, n) =>
    n + 1 === ticks.length || (axis.place(ticks[n + 1].time) - axis.place(tick.time)) * perPlace >= room);
  const ticks = spaced(candidates(axis, step, since, until).map((time) => {
    const fields = fieldsAt(time), filled = (text) => text.replace(/{(\w+)}/g, (_, name) => fields[name]);
    return { time, label: filled(step.label), context: filled(step.context) };
  }), 0.85 * step.letters);
  const changes = ticks.filter((tick, n) => tick.context !== ticks[n - 1]?.context);
  const told = new Set(spaced(changes, Math.max(0, ...changes.map((tick) => tick.context.length))));
  return ticks.map((tick) => (told.has(tick) ? tick : { ...tick, context: "" }));
}

function numberTicks(since, until, letters) {
  const room = `${Math.ceil(horizon)} ${data.unit}`.length + 7;
  const least = Math.max(((until - since) * room) / letters, data.tick);
  const power = 10 ** Math.floor(Math.log10(least));
  const steps = data.clock && least < 1
    ? [1, 5, 15, 30, 60].map((minutes) => minutes / 60)
    : [1, 2, 5, 10].map((digit) => digit * power);
  const step = steps.find((one) => one >= least), found = [];
  for (let n = Math.ceil(since / step - 1e-9); n * step <= until; n++) {
    const time = Number((n * step).toPrecision(15)), minutes = Math.round(time * 60);
    const text = data.clock ? `${Math.floor(minutes / 60)}:${twoDigits(minutes % 60)}` : time;
    found.push({ time, label: `${text} ${data.unit}`.trim(), context: "" });
  }
  return found;
}
