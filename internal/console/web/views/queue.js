// One queue: its figures, and a page of its jobs or failures.

import { cancel, originOf, purge, push, release, sendBack } from '../actions.js';
import { get } from '../api.js';
import { jobsChart, ratesChart } from '../chart.js';
import { full, preview } from '../content.js';
import { closeAll, open } from '../dialog.js';
import { h } from '../dom.js';
import { bytes, count, duration, moment, plural, rate, relative } from '../format.js';
import { badge, empty, figure, notice, pager, queueName, unknown } from '../parts.js';
import { changed, link, queueLink } from '../route.js';

export const title = ({ key = '', db = '0' }) => `${key} in db ${db}`;
export const load = ({ key = '', db = 0, tab = 'ready', cursor = '' }, signal) => get('queue', { key, db, tab, cursor }, signal);

const text = value => (value ? h('bdi', { title: value }, value) : unknown('None was given.'));
const when = (ms, nowMs) => h('time', { title: moment(ms) }, relative(ms, nowMs));

// Each fact is a column of the table, and a line in the job's dialog.
const size = { label: 'Size', kind: 'number extra', of: job => bytes(job.element.size) };
const tries = { label: 'Tries', kind: 'number extra', of: job => count(job.tries) };
const worker = { label: 'Worker', kind: 'label extra', of: job => text(job.worker) };

const tabs = new Map(Object.entries({
  ready: {
    label: 'Ready',
    none: ['No job is ready', 'Jobs wait here until a consumer takes them.'],
    facts: [{ label: 'Place', kind: 'number', of: job => count(job.index + 1) }, tries, size],
    actions: [],
  },
  delayed: {
    label: 'Delayed',
    none: ['No job is delayed', 'Q.PUSH and Q.NACK put jobs here when they are given a DELAY.'],
    facts: [{ label: 'Name', kind: 'label extra', of: job => text(job.name) }, { label: 'Due', kind: 'number', of: (job, now) => when(job.due_ms, now) }, tries],
    actions: [['Cancel', cancel]],
  },
  reserved: {
    label: 'Reserved',
    none: ['No job is reserved', 'A job is here from Q.RESERVE until its worker answers or its lease lapses.'],
    facts: [worker, { label: 'Lease ends', kind: 'number', of: (job, now) => when(job.due_ms, now) }, tries],
    actions: [['Release', release], ['Cancel', cancel]],
  },
  failures: {
    label: 'Failures',
    none: ['No try has failed lately', 'Each Q.NACK and each lapsed lease is recorded here.'],
    facts: [
      { label: 'Reason', kind: 'reason', of: job => (job.reason.size > 0 ? preview(job.reason) : unknown('None was given.')), long: true },
      worker,
      { label: 'Try', kind: 'number extra', of: job => [job.dead && [badge('bad', 'dead'), ' '], count(job.tries)] },
      { label: 'When', kind: 'number', of: (job, now) => when(job.time_ms, now) },
    ],
    actions: [],
  },
}));

export function draw({ cluster, data, dataParams, problem }) {
  if (!data) return problem ? h('p', h('a', { href: link('queues') }, 'All queues')) : empty('Loading…');
  const { queue } = data;
  return [
    h('div.heading',
      h('div', h('h1', queueName(queue)), h('p.faint', h('a', { href: link('queues') }, 'All queues'), related(data))),
      !cluster.read_only && data.type === 'list' && buttons(queue, cluster)),
    data.type !== 'list' ? notice('plain', `This key holds a ${data.type}.`, 'Only a list is a queue.') : [
      figures(queue, cluster),
      h('div.pair', jobsChart(data.history), cluster.knows_ages && ratesChart(data.history)),
      h('section.card.results',
        h('nav.tabs', { 'aria-label': 'Jobs' }, [...tabs].map(([name, tab]) =>
          h('a', { href: queueLink(queue, name), 'aria-current': name === data.tab && 'page' },
            tab.label, ' ', h('span.count', count(name === 'failures' ? data.failures : queue[name]))))),
        page(data, dataParams, cluster)),
    ],
  ];
}

function related({ queue, dead_letters: dead }) {
  const origin = originOf(queue.key);
  return [
    dead && [' · ', h('a', { href: queueLink(dead) }, plural(dead.ready, 'dead letter'), ' in ', queueName(dead))],
    origin && [' · Dead letters of ', h('a', { href: queueLink({ db: queue.db, key: origin }, 'failures') }, h('bdi.name', origin))],
  ];
}

function button(selector, label, obstacle, onclick) {
  return h(selector, { 'data-key': label, 'aria-disabled': String(Boolean(obstacle)), title: obstacle, onclick: obstacle ? null : onclick }, label);
}

const tooOld = cluster => !cluster.knows_ages && 'This needs version 2.';

function buttons(queue, cluster) {
  const dead = originOf(queue.key);
  return h('div.buttons',
    button(dead ? 'button.primary' : 'button', dead ? 'Send back' : 'Move jobs', tooOld(cluster) || (queue.ready === 0 && 'No job is ready.'), () => sendBack(queue)),
    button('button', 'Push a test job', false, () => push(queue)),
    button('button.risky', 'Purge', queue.ready + queue.delayed + queue.reserved === 0 && 'The queue is empty.', () => purge(queue)));
}

// outlook says what the present rates will do to the backlog.
function outlook(queue) {
  const gain = queue.in_rate - queue.out_rate;
  if (queue.ready === 0) return 'no backlog';
  if (queue.out_rate === 0) return 'nothing is leaving';
  if (Math.abs(gain) < 0.05 * queue.out_rate) return 'holding steady';
  return gain > 0 ? `growing by ${rate(gain)} a second` : `empty in about ${duration((1000 * queue.ready) / -gain).split(' ', 2).join(' ')}`;
}

function figures(queue, cluster) {
  const known = cluster.knows_ages;
  return h('dl.card.figures',
    figure('Ready', count(queue.ready), known ? outlook(queue) : ''),
    figure('Oldest', known && queue.ready > 0 ? duration(queue.oldest_ms) : unknown(), known ? 'wait of a ready job' : 'needs version 2'),
    figure('Delayed', count(queue.delayed), 'not yet due'),
    figure('Reserved', count(queue.reserved), 'held by workers'),
    figure('Consumers', count(queue.waiting), 'waiting for a job'));
}

// A cursor leads only forward, so this remembers the page before each.
const before = new Map();

function page(data, { cursor = '' }, cluster) {
  const tab = tabs.get(data.tab);
  const place = at => `${queueLink(data.queue, data.tab)} ${at}`;
  const go = to => location.assign(changed({ cursor: to || undefined }));
  const previous = cursor !== '' && (() => go(before.get(place(cursor))));
  const next = data.next !== '' && (() => {
    before.set(place(data.next), cursor);
    go(data.next);
  });
  if (data.jobs.length === 0) {
    if (previous) return [empty('The jobs on this page have moved on'), pager('', previous)];
    return data.tab === 'failures' && !cluster.knows_ages ? empty('Failures are recorded from version 2 on') : empty(tab.none[0], h('p', tab.none[1]));
  }
  const actions = (job, selector) => (cluster.read_only ? [] : tab.actions).map(([label, act]) =>
    button(selector, label, tooOld(cluster), () => act(data.queue, job)));
  const hasActions = !cluster.read_only && tab.actions.length > 0;
  const order = { ready: 'Head first', failures: 'Newest first' }[data.tab] ?? 'Soonest first';
  return [
    h('table.jobs', { 'data-key': data.tab },
      h('thead', h('tr',
        h('th.title', { scope: 'col' }, 'Element'),
        tab.facts.map(fact => h('th', { class: fact.kind, scope: 'col' }, fact.label)),
        hasActions && h('th.actions.extra', { scope: 'col', 'aria-label': 'Actions' }))),
      h('tbody', data.jobs.map(job => h('tr', { 'data-key': job.id },
        h('td.title', h('button.element.name', { onclick: () => details(tab, job, data.now_ms, actions(job, 'button')) }, preview(job.element))),
        tab.facts.map(fact => h('td', { class: fact.kind }, fact.of(job, data.now_ms))),
        hasActions && h('td.actions.extra', actions(job, 'button.small')))))),
    pager(`${order}. Choose an element to see it laid out.`, previous, next),
  ];
}

function details(tab, job, nowMs, actions) {
  const dialog = open(job.reason ? 'Failed try' : `${tab.label} job`,
    h('dl.facts',
      job.id && h('div', h('dt', 'ID'), h('dd', job.id)),
      tab.facts.filter(fact => !fact.long).map(fact => h('div', h('dt', fact.label), h('dd', fact.of(job, nowMs))))),
    job.reason?.size > 0 && full('Reason', job.reason),
    full('Element', job.element),
    h('div.buttons', actions, h('button', { autofocus: true, onclick: closeAll }, 'Close')));
  dialog.classList.add('wide');
  dialog.closedBy = 'any';
}
