// All the queues. The node searches and sorts them, and sends one page.

import { originOf, push } from '../actions.js';
import { get } from '../api.js';
import { sparkline } from '../chart.js';
import { h } from '../dom.js';
import { count, duration, plural, rate } from '../format.js';
import { badge, empty, number, pager, queueName, unknown } from '../parts.js';
import { changed, queueLink } from '../route.js';

const pageSize = 50;
const typingPauseMs = 200;

export const title = () => 'Queues';

let last = { query: null, rows: [] };

export async function load({ search = '', sort = 'jobs', reverse = '', offset = 0, count = pageSize }, signal) {
  const query = { search, sort, reverse, offset, count };
  const data = await get('queues', query, signal);
  // Rows must not swap places under a pointer that is about to click.
  if (last.query === JSON.stringify(query) && document.querySelector('.queues tbody:is(:hover, :focus-within)')) {
    const places = new Map(last.rows.map((row, i) => [queueLink(row), i]));
    const place = row => places.get(queueLink(row)) ?? places.size;
    data.rows.sort((a, b) => place(a) - place(b));
  }
  last = { query: JSON.stringify(query), rows: data.rows };
  return data;
}

const needsVersion2 = cell => (row, cluster) => (cluster.knows_ages ? cell(row) : unknown('This needs version 2.'));

// In a narrow window, the columns marked as extra are left out.
const columns = {
  name: { label: 'Queue', kind: 'title', cell: nameCell },
  trend: { label: 'Last 5 min', kind: 'trend extra', cell: row => sparkline(row.trend), unsorted: true },
  ready: { label: 'Ready', kind: 'number', cell: row => number(row.ready) },
  delayed: { label: 'Delayed', kind: 'number extra', cell: row => number(row.delayed) },
  reserved: { label: 'Reserved', kind: 'number extra', cell: row => number(row.reserved) },
  jobs: { label: 'All jobs', kind: 'number extra', cell: row => number(row.ready + row.delayed + row.reserved) },
  oldest: { label: 'Oldest', kind: 'number', cell: needsVersion2(row => (row.ready > 0 ? duration(row.oldest_ms) : unknown('No job is ready.'))) },
  in: { label: 'In/s', kind: 'number extra', cell: needsVersion2(row => number(row.in_rate, rate)) },
  out: { label: 'Out/s', kind: 'number extra', cell: needsVersion2(row => number(row.out_rate, rate)) },
  waiting: { label: 'Consumers', kind: 'number extra', cell: row => number(row.waiting) },
};

function nameCell(row) {
  return h('div', h('a', { href: queueLink(row), title: row.key }, queueName(row)), row.ready > 0 && originOf(row.key) && badge('warn', 'dead letters'));
}

function table(rows, names, cluster, heading) {
  return h('table.queues',
    h('thead', h('tr', names.map(heading))),
    h('tbody', rows.map(row => h('tr', { 'data-key': queueLink(row) },
      names.map(name => h('td', { class: columns[name].kind }, columns[name].cell(row, cluster)))))));
}

const plainHeading = name => h('th', { class: columns[name].kind, scope: 'col' }, columns[name].label);

function sortingHeading(name, { sort = 'jobs', reverse }) {
  if (columns[name].unsorted) return plainHeading(name);
  const ascending = (name === 'name') !== Boolean(reverse);
  const href = changed({ sort: name, reverse: name === sort && !reverse ? 1 : undefined, offset: undefined });
  return h('th', { class: columns[name].kind, scope: 'col', 'aria-sort': name === sort && (ascending ? 'ascending' : 'descending') },
    h('a', { href }, columns[name].label));
}

function noQueues(cluster) {
  const address = cluster.status.members.find(member => member.id === cluster.status.node)?.client_addr ?? '127.0.0.1:6379';
  const [, host, port] = address.match(/^\[?(.*?)\]?:(\d+)$/);
  return empty('No queues yet',
    h('p', 'Any list is a queue, and appears here with its first job.'),
    h('code', `redis-cli ${host === '127.0.0.1' ? '' : `-h ${host} `}-p ${port} RPUSH jobs hello`),
    !cluster.read_only && h('button.primary', { onclick: () => push() }, 'Push a test job'));
}

// brief is the table on the cluster's page.
export function brief(data, cluster) {
  return data.rows.length === 0 ? noQueues(cluster) : table(data.rows, ['name', 'trend', 'ready', 'oldest'], cluster, plainHeading);
}

let typing;

function oninput({ target }) {
  clearTimeout(typing);
  const search = () => target.isConnected && location.replace(changed({ search: target.value || undefined, offset: undefined }));
  typing = setTimeout(search, typingPauseMs);
}

export function draw({ cluster, data, dataParams, route: { params } }) {
  return [
    h('div.heading',
      h('div', h('h1', 'Queues'), h('p.faint', { id: 'summary' }, data ? summary(data, dataParams) : 'Looking through the keys…')),
      h('input', {
        id: 'search', type: 'search', value: params.search ?? '', maxlength: 256, autocomplete: 'off', spellcheck: 'false', oninput,
        placeholder: 'Search by name, or mail:*', 'aria-label': 'Search the queues', 'aria-keyshortcuts': '/',
      })),
    data && h('section.card.results', results(data, dataParams, cluster)),
  ];
}

function summary(data, { search }) {
  return [
    search ? `${plural(data.matched, 'queue matches', 'queues match')}` : plural(data.matched, 'queue'),
    data.age_ms >= 3000 && `counted and sorted ${duration(data.age_ms)} ago, with live figures`,
    data.unlisted > 0 && `${count(data.unlisted)} more with a name too long to show`,
  ].filter(Boolean).join(' · ');
}

function results(data, params, cluster) {
  if (data.matched === 0) {
    return params.search ? empty('No queue matches', h('p', 'Search for a part of a name, or for a whole name with the wildcards * and ?.')) : noQueues(cluster);
  }
  const end = data.offset + data.rows.length;
  const go = offset => () => location.assign(changed({ offset: offset || undefined }));
  const more = end === data.reachable && end < data.matched ? '. Search or sort to see the others.' : '';
  return [
    table(data.rows, Object.keys(columns), cluster, name => sortingHeading(name, params)),
    pager(`${count(data.offset + 1)}–${count(end)} of ${count(data.matched)}${more}`,
      data.offset > 0 && go(Math.max(data.offset - pageSize, 0)), end < data.reachable && go(end)),
  ];
}
