// The cluster at a glance.

import { transfer } from '../actions.js';
import { jobsChart, ratesChart } from '../chart.js';
import { h } from '../dom.js';
import { bytes, clock, count, moment, plural } from '../format.js';
import { badge, card, empty, figure, notice, unknown } from '../parts.js';
import { link } from '../route.js';
import * as queues from './queues.js';

const longest = 5;

export const title = () => 'Cluster';
export const load = (_, signal) => queues.load({ count: longest }, signal);

const verdicts = { ok: ['good', 'Healthy'], degraded: ['warn', 'Degraded'], stalled: ['bad', 'Stalled'], no_leader: ['bad', 'No leader'] };
const healths = {
  ok: ['good', 'Healthy'],
  unreachable: ['bad', 'Unreachable'],
  cannot_commit: ['bad', 'Cannot commit'],
  link_fails: ['warn', 'Link fails'],
  stuck: ['warn', 'Stuck'],
  slow_disk: ['warn', 'Slow disk'],
};

export const verdictOf = status => verdicts[status.verdict] ?? ['warn', status.verdict];

export function draw({ cluster, data }) {
  const { status } = cluster;
  const charts = h('div.pair', { 'data-key': 'charts' },
    jobsChart(cluster.history),
    cluster.knows_ages && ratesChart(cluster.history, cluster.rates_partial ? 'Jobs a second, in the charted queues' : undefined));
  const lists = h('div.pair', { 'data-key': 'lists' },
    card('Longest queues', h('a', { href: link('queues') }, 'All queues'), data ? queues.brief(data, cluster) : empty('Looking through the keys…')),
    card('Events', h('span.faint', `as ${status.node} saw them`), events(cluster.events)));
  return [
    h('div.heading', h('div', h('h1', 'Cluster'), h('p.faint', { id: 'summary' }, summary(status)))),
    status.problems.map(problem => notice('warn', problem)),
    versionNotice(cluster),
    h('ul.members', status.members.map(member => drawMember(member, cluster))),
    totals(cluster),
    // A newcomer needs the way to a first job more than two empty charts.
    data?.matched === 0 ? [lists, charts] : [charts, lists],
  ];
}

function summary({ leader, term, members, can_lose: canLose, active_version: version }) {
  const answering = `${members.filter(member => member.reachable).length} of ${plural(members.length, 'member')} answering`;
  const margin = canLose > 0 ? `can lose ${plural(canLose, 'voter')}` : 'cannot lose a voter';
  return [leader === null ? 'No leader' : `${leader} leads in term ${term}`, answering, leader !== null && margin, `version ${version}`].filter(Boolean).join(' · ');
}

function versionNotice({ status, knows_ages: knowsAges }) {
  if (knowsAges || status.leader === null) return null;
  const holders = status.members.filter(member => member.holds_version).map(member => `${member.id} ${member.holds_version}`);
  return notice('plain', `The cluster is still at version ${status.active_version}`,
    holders.length > 0 && `because ${holders.join(' and ')}. `,
    'Ages, rates, failures, and the actions that send back, cancel and release jobs arrive with version 2.');
}

function drawMember(member, cluster) {
  const { status } = cluster;
  const silent = () => unknown('The member does not answer.');
  const mayLead = !cluster.read_only && status.leader !== null && member.role === 'follower' && member.reachable;
  const fact = (label, value) => h('div', h('dt', label), h('dd', value));
  return h('li.card.member', { 'data-key': member.id, class: member.reachable ? member.role : 'down' },
    h('header',
      h('h2', member.id),
      member.reachable && h('span.role', { leader: 'Leader', follower: 'Follower', joining: 'Joining' }[member.role]),
      badge(...healths[member.health] ?? ['warn', member.health])),
    h('dl',
      fact('Lag', member.reachable ? [plural(member.lag_entries, 'entry', 'entries'), h('span.faint', ` · at ${count(member.applied_index)}`)] : silent()),
      fact('Address', member.client_addr ?? silent()),
      fact('Build', member.build === null ? silent() : member.build || 'release 1')),
    h('footer',
      member.id === status.node && h('span.faint', 'Serves this page'),
      mayLead && h('button.small', { onclick: () => transfer(member), 'aria-label': `Make ${member.id} the leader` }, 'Make leader')));
}

function totals({ status: { totals: all }, max_memory: limit }) {
  return h('dl.card.figures',
    figure('Ready', count(all.ready), `${plural(all.keys, 'key')} in all`),
    figure('Delayed', count(all.delayed), 'not yet due'),
    figure('Reserved', count(all.reserved), 'held by workers'),
    figure('Consumers', count(all.blocked_clients), 'waiting for a job'),
    figure('Memory', bytes(all.data_bytes), limit === 0 ? 'no limit' : [
      h('meter', { value: all.data_bytes, max: limit, low: 0.8 * limit, high: 0.95 * limit, optimum: 0, 'aria-label': 'Share of the memory limit' }),
      `of ${bytes(limit)}`,
    ]));
}

function events(all) {
  if (all.length === 0) return empty('Nothing has happened yet.');
  return h('ol.events', { tabindex: 0, 'aria-label': 'Events, newest first' }, all.toReversed().map(event =>
    h(event.trouble ? 'li.trouble' : 'li', h('time.faint', { title: moment(event.time_ms) }, clock(event.time_ms)), h('span', event.text))));
}
