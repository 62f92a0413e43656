// Charts of the last minutes. A point has time_ms, and a field for each series.

import { h, redraw } from './dom.js';
import { clock, compact, count, duration, rate } from './format.js';

// The drawing is stretched to fit, so these are only its coordinates.
const width = 1000;
const height = 100;
const shortestSpanMs = 60_000;

// The moment that the pointer or the arrow keys have picked, in all charts at once.
let pickedMs = null;

function pick(ms) {
  pickedMs = ms;
  redraw();
}

// roundUp returns a top for the scale that is round, and whose half is too.
function roundUp(n) {
  const unit = 10 ** Math.floor(Math.log10(Math.max(n, 1)));
  return unit * [2, 4, 6, 8, 10].find(step => step * unit >= n);
}

function timeScale(points) {
  const endMs = points.at(-1).time_ms;
  const spanMs = Math.max(endMs - points[0].time_ms, shortestSpanMs);
  return { spanMs, x: ms => width * (1 - (endMs - ms) / spanMs), msAt: share => endMs - (1 - share) * spanMs };
}

function plot(points, field, colour, top) {
  const { x } = timeScale(points);
  const line = `M${points.map(p => `${x(p.time_ms).toFixed(1)} ${(height * (1 - p[field] / top)).toFixed(1)}`).join('L')}`;
  return [h(`path.area.${colour}`, { d: `${line}V${height}H${x(points[0].time_ms).toFixed(1)}Z` }), h(`path.line.${colour}`, { d: line })];
}

const drawing = { viewBox: `0 0 ${width} ${height}`, preserveAspectRatio: 'none' };

function chart(title, points, series, format) {
  const head = aside => h('header', h('h2', title), aside);
  if (points.length < 2) {
    return h('section.card.chart', { 'data-key': title }, head(), h('p.waiting.faint', 'Collecting the first points…'));
  }
  const top = roundUp(Math.max(...points.flatMap(p => series.map(s => p[s.field]))));
  const { spanMs, x, msAt } = timeScale(points);
  const index = pickedMs === null ? points.length - 1 : Math.max(points.findLastIndex(p => p.time_ms <= pickedMs), 0);
  const shown = points[index];
  const summary = series.map(s => `${s.label} ${format(shown[s.field])}`).join(', ');

  const onpointermove = event => {
    const box = event.currentTarget.getBoundingClientRect();
    pick(msAt((event.clientX - box.left) / box.width));
  };
  const onkeydown = event => {
    const next = points[index + { ArrowLeft: -1, ArrowRight: 1 }[event.key]];
    if (next) pick(next.time_ms);
  };
  const release = () => pickedMs === null || pick(null);

  return h('section.card.chart', { 'data-key': title },
    head(h('ul.legend', series.map(s => h(`li.${s.field}`, s.label, ' ', h('b', format(shown[s.field])))))),
    h('div.plot',
      h('div.scale', { 'aria-hidden': 'true' }, [top, top / 2, 0].map(n => h('span', compact(n)))),
      h('svg', {
        ...drawing, tabindex: 0, role: 'img', 'aria-label': `${title}: ${summary}. The arrow keys move through time.`,
        onpointermove, onkeydown, onpointerleave: release, onblur: release,
      },
        [0, height / 2, height].map(y => h('line.grid', { x1: 0, x2: width, y1: y, y2: y })),
        series.toReversed().map(s => plot(points, s.field, s.field, top)),
        pickedMs !== null && h('line.picked', { x1: x(shown.time_ms), x2: x(shown.time_ms), y1: 0, y2: height })),
      h('div.times', h('span', `${duration(Math.round(spanMs / 10_000) * 10_000)} ago`), h('span', pickedMs === null ? 'now' : clock(shown.time_ms)))));
}

export const jobsChart = points => chart('Jobs', points, [
  { field: 'ready', label: 'Ready' }, { field: 'delayed', label: 'Delayed' }, { field: 'reserved', label: 'Reserved' },
], count);

export const ratesChart = (points, title = 'Jobs a second') => chart(title, points, [
  { field: 'in_rate', label: 'In' }, { field: 'out_rate', label: 'Out' },
], rate);

// sparkline shows the course of a queue's length, without a scale.
export function sparkline(points) {
  if (points.length < 2) return null;
  return h('svg.sparkline', { ...drawing, 'aria-hidden': 'true' }, plot(points, 'jobs', 'ready', Math.max(...points.map(p => p.jobs), 1)));
}
