// Dialogs lie outside the part of the page that is redrawn, so they hold still
// while the figures behind them move.

import { h, refresh } from './dom.js';

export function open(title, ...body) {
  const dialog = h('dialog', { 'aria-label': title }, h('h2', title), ...body);
  dialog.addEventListener('close', () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

export function closeAll() {
  for (const dialog of document.querySelectorAll('dialog')) dialog.close();
}

export const field = (label, control, hint) => h('label.field', h('span', label), control, hint && h('small.faint', hint));

// confirm asks before an action. run gets the form's fields and a context, and
// returns a sentence about what was done.
export function confirm({ title, verb, destroys = false, body, run }) {
  const closed = new AbortController();
  // The same id goes with every attempt, so that trying again is safe.
  const id = crypto.getRandomValues(new BigUint64Array(2)).join('-');
  const problem = h('p.notice.bad', { role: 'alert', hidden: true });
  const submit = h(destroys ? 'button.destroy' : 'button.primary', verb);
  let running = false;

  async function onsubmit(event) {
    event.preventDefault();
    if (running) return;
    running = problem.hidden = true;
    const progress = text => submit.replaceChildren(text);
    progress('Working…');
    try {
      toast(await run(Object.fromEntries(new FormData(event.target)), { id, progress, signal: closed.signal }));
      closeAll();
    } catch (failure) {
      const doubt = failure.status === 0 ? ' The action may or may not have been carried out.' : '';
      problem.replaceChildren(failure.message + doubt);
      problem.hidden = false;
      if (closed.signal.aborted) toast(problem.textContent);
    }
    running = false;
    progress(verb);
    refresh();
  }

  // Where something would be lost, Enter alone must not agree to it.
  const back = h('button', { type: 'button', autofocus: destroys, onclick: () => dialog.close() }, 'Go back');
  const dialog = open(title, h('form', { onsubmit }, body, problem, h('div.buttons', back, submit)));
  dialog.addEventListener('close', () => closed.abort());
}

let toastTimer;

function toast(text) {
  const place = document.getElementById('toast');
  place.replaceChildren(h('p', text));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => place.replaceChildren(), 6000);
}
