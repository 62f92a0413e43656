// The frame around the views: it asks the node for news every second, and draws the page.

import { get, logOut } from './api.js';
import { closeAll } from './dialog.js';
import { h, patch } from './dom.js';
import { clock } from './format.js';
import { badge, empty, notice } from './parts.js';
import { current, link } from './route.js';
import * as cluster from './views/cluster.js';
import { login } from './views/login.js';
import * as queue from './views/queue.js';
import * as queues from './views/queues.js';

// A view has a title, loads its data, and draws that.
const views = new Map(Object.entries({ cluster, queues, queue }));
const pollMs = 1000;
const clusterPatienceMs = 4000;

const state = {
  route: null,
  view: null,
  cluster: null, // the node's last answer about the cluster
  silent: false, // the node has not answered since
  locked: false, // the node wants the password
  data: null, // the view's last answer
  dataParams: null, // the settings that this was loaded with
  problem: null, // why the view has no newer one
  loading: false, // the settings have changed, and their answer is still to come
};

// poll calls load every second, and gives the outcome to done. It returns a
// function that makes it start over at once.
function poll(load, done) {
  let round;
  return async () => {
    round?.abort();
    const { signal } = (round = new AbortController());
    while (!signal.aborted) {
      const outcome = await load(signal).then(value => ({ value }), failure => ({ failure }));
      if (signal.aborted) return;
      done(outcome);
      draw();
      do await new Promise(resolve => setTimeout(resolve, pollMs));
      while (!signal.aborted && (document.hidden || state.locked));
    }
  };
}

// The two are apart, so that a search among millions of keys does not delay the news of a failover.
const pollCluster = poll(signal => get('cluster', {}, signal, clusterPatienceMs), ({ value, failure }) => {
  state.locked = failure?.status === 401;
  state.silent = Boolean(failure) && !state.locked;
  state.cluster = state.locked ? null : value ?? state.cluster;
  if (state.locked) {
    state.data = null;
    closeAll();
  }
});

const pollView = poll(signal => state.view.load(state.route.params, signal), ({ value, failure }) => {
  if (value) Object.assign(state, { data: value, dataParams: state.route.params });
  state.problem = failure && ![0, 401].includes(failure.status) ? failure.message : null;
  state.loading = false;
});

function navigate() {
  const route = current();
  const view = views.get(route.view) ?? cluster;
  const elsewhere = state.view && view.title(route.params) !== state.view.title(state.route.params);
  Object.assign(state, { route, view, loading: true, problem: null });
  if (elsewhere) state.data = null;
  closeAll();
  draw();
  if (elsewhere) {
    scrollTo(0, 0);
    document.querySelector('main').focus({ preventScroll: true });
  }
  pollView();
}

function draw() {
  const verdict = state.cluster && (state.silent ? ['bad', 'Not connected'] : cluster.verdictOf(state.cluster.status));
  const alarm = verdict && verdict[0] !== 'good' ? `${verdict[1]} · ` : '';
  document.title = `${alarm}${state.locked ? 'Log in' : state.view.title(state.route.params)} · raftlist`;
  patch(document.getElementById('page'), state.locked ? login() : [
    header(verdict),
    h('main', { tabindex: -1 },
      warnings(),
      h('div.view', { 'data-key': state.view.title(state.route.params), class: state.silent && 'stale', 'aria-busy': String(state.loading) },
        state.cluster ? state.view.draw(state) : !state.silent && empty('Loading…'))),
  ]);
}

function header(verdict) {
  const tab = (view, label, here) => h('a', { href: link(view), 'aria-current': here && 'page' }, label);
  const leave = () => logOut().then(pollCluster);
  return h('header.top', h('div.bar',
    h('a.brand', { href: link('cluster') }, h('img', { src: 'icon.svg', alt: '' }), 'raftlist'),
    h('nav.tabs', { 'aria-label': 'Views' }, tab('cluster', 'Cluster', state.view === cluster), tab('queues', 'Queues', state.view !== cluster)),
    h('div.standing',
      state.cluster && h('span.faint.node', `on ${state.cluster.status.node}`),
      state.cluster?.read_only && badge('plain', 'Read-only'),
      h('span', { id: 'verdict', role: 'status' }, verdict && badge(...verdict)),
      h('button.quiet.icon', { id: 'theme', onclick: switchTheme, title: 'Switch between light and dark', 'aria-label': 'Switch between light and dark' },
        h('svg', { viewBox: '0 0 16 16' }, h('circle', { cx: 8, cy: 8, r: 6.5 }), h('path', { d: 'M8 1.5a6.5 6.5 0 0 1 0 13z' }))),
      state.cluster?.has_password && h('button.quiet', { onclick: leave }, 'Log out'))));
}

function warnings() {
  const status = state.cluster?.status;
  if (state.silent) {
    return notice('bad', `${status?.node ?? 'The node'} does not answer.`,
      status && `What you see is from ${clock(state.cluster.now_ms)}. `,
      'The cluster may be fine: try the console of another node. This page reconnects by itself.');
  }
  return [
    status?.leader === null && notice('bad', `${status.node} has no leader.`,
      'It cannot serve commands until it reaches a majority of the voters. What you see is its own copy of the data, which may be behind.'),
    state.problem && notice('bad', 'This view could not be loaded.', state.problem),
  ];
}

function switchTheme() {
  const root = document.documentElement;
  const systems = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
  const next = (root.dataset.theme || systems) === 'dark' ? 'light' : 'dark';
  // Switching back to the system's choice means following it from then on.
  root.dataset.theme = next === systems ? '' : next;
  localStorage.setItem('theme', root.dataset.theme);
}

function searchOnSlash(event) {
  if (event.key !== '/' || event.ctrlKey || event.metaKey || event.target.closest('input, dialog') || state.locked) return;
  event.preventDefault();
  if (state.view !== queues) {
    history.pushState(null, '', link('queues'));
    navigate();
  }
  document.getElementById('search')?.select();
}

document.documentElement.dataset.theme = localStorage.getItem('theme') ?? '';
addEventListener('hashchange', navigate);
addEventListener('keydown', searchOnSlash);
addEventListener('redraw', draw);
addEventListener('refresh', () => {
  pollCluster();
  pollView();
});
navigate();
pollCluster();
