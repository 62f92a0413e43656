import { logIn } from '../api.js';
import { field } from '../dialog.js';
import { h, redraw, refresh } from '../dom.js';

let problem = null;

async function onsubmit(event) {
  event.preventDefault();
  const input = event.target.elements.password;
  try {
    await logIn(input.value);
    problem = null;
    refresh();
  } catch (failure) {
    problem = failure.message;
    redraw();
    input.select();
  }
}

export function login() {
  // A browser heeds autofocus only once, and this form returns after logging out.
  queueMicrotask(() => document.activeElement === document.body && document.getElementById('password')?.focus());
  return h('main.login', { id: 'login' }, h('form.card', { onsubmit },
    h('h1.brand', h('img', { src: 'icon.svg', alt: '' }), 'raftlist'),
    field('Password', h('input', { id: 'password', type: 'password', required: true, autocomplete: 'current-password' }),
      'The same one that clients give.'),
    problem && h('p.notice.bad', { role: 'alert' }, problem),
    h('button.primary', 'Log in')));
}
