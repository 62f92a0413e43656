// Words and figures for people.

const whole = new Intl.NumberFormat('en');
const short = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

export const count = n => whole.format(n);
export const compact = n => short.format(n);
export const plural = (n, one, many = `${one}s`) => `${count(n)} ${n === 1 ? one : many}`;
export const rate = n => (n < 9.95 ? n.toFixed(n === 0 ? 0 : 1) : count(Math.round(n)));

export function bytes(n) {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
  const power = Math.min(Math.floor(Math.log2(Math.max(n, 1)) / 10), units.length - 1);
  const scaled = n / 1024 ** power;
  return `${scaled.toFixed(power > 0 && scaled < 100 ? 1 : 0)} ${units[power]}`;
}

// duration gives the two largest units, as in "3 h 12 min".
export function duration(ms) {
  const s = Math.floor(Math.max(ms, 0) / 1000);
  const parts = [[Math.floor(s / 86400), 'd'], [Math.floor(s / 3600) % 24, 'h'], [Math.floor(s / 60) % 60, 'min'], [s % 60, 's']];
  const first = parts.findIndex(([n]) => n > 0);
  return first < 0 ? '0 s' : parts.slice(first, first + 2).filter(([n]) => n > 0).map(([n, unit]) => `${count(n)} ${unit}`).join(' ');
}

export function relative(atMs, nowMs) {
  if (Math.abs(atMs - nowMs) < 1000) return 'now';
  return atMs > nowMs ? `in ${duration(atMs - nowMs)}` : `${duration(nowMs - atMs)} ago`;
}

export const clock = ms => new Date(ms).toLocaleTimeString('en-GB');

// A job may be delayed past the last date that a browser knows.
export const moment = ms => (Number.isNaN(new Date(ms).getTime()) ? 'the far future' : new Date(ms).toLocaleString('sv'));
