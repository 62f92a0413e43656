// Pieces that several views use.

import { h } from './dom.js';
import { count } from './format.js';

// A tone is good, warn, bad or plain.
export const badge = (tone, text) => h(`span.badge.${tone}`, text);

export const notice = (tone, title, ...text) =>
  h(`div.notice.${tone}`, { 'data-key': title, role: tone === 'bad' ? 'alert' : 'note' }, h('strong', title), ' ', ...text);

export const empty = (title, ...text) => h('div.empty', h('strong', title), ...text);

export const figure = (label, value, detail) => h('div.figure', { 'data-key': label }, h('dt', label), h('dd.value', value), h('dd.detail', detail));

export const card = (title, aside, ...body) => h('section.card', { 'data-key': title }, h('header', h('h2', title), aside), ...body);

// The empty string is a valid key, and would otherwise be a link that nobody can click.
export const queueName = queue => [
  queue.key === '' ? h('i', 'the empty name') : h('bdi.name', queue.key),
  queue.db !== 0 && [' ', badge('plain', `db ${queue.db}`)],
];

export const unknown = why => h('span.faint', { title: why }, '–');

// number makes the zeros of a table recede.
export const number = (n, format = count) => (n === 0 ? h('span.faint', '0') : format(n));

// pager takes a function for each direction that is open. Its buttons are never
// disabled outright, because that would take the focus from them.
export function pager(text, previous, next) {
  const button = (label, go) => h('button', { 'aria-disabled': String(!go), onclick: go || null }, label);
  return h('footer.pager', h('span.faint', text), (previous || next) && h('span.buttons', button('Previous', previous), button('Next', next)));
}
