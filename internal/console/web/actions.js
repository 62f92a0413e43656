// What an operator can do. Each function asks first.

import { post } from './api.js';
import { preview } from './content.js';
import { confirm, field } from './dialog.js';
import { h } from './dom.js';
import { count, plural } from './format.js';
import { queueName } from './parts.js';

const act = (name, queue, fields) => post(`actions/${name}`, { db: queue.db, key: queue.key, ...fields });

// Nothing marks a list as one of dead letters, so its name has to tell. This
// returns the queue that they would have come from.
export function originOf(key) {
  const word = '(?:dead(?:[-_]?letters?)?|dlq|failed)';
  return (key.match(new RegExp(`^(.+)[:._-]${word}$`, 'i')) ?? key.match(new RegExp(`^${word}[:._-](.+)$`, 'i')))?.[1];
}

// Dead letters may be in a list of any name, so this is offered on every queue.
export function sendBack(queue) {
  const origin = originOf(queue.key);
  confirm({
    title: origin ? 'Send dead letters back' : 'Move jobs to another queue',
    verb: origin ? 'Send back' : 'Move',
    body: [
      h('p', 'Jobs move from the head of ', queueName(queue), ' to the tail of another queue, in order. Their tries start again there.'),
      field('To the queue', h('input.name', { name: 'to', value: origin ?? '', required: true, autocomplete: 'off', spellcheck: 'false' })),
      field('How many', h('input', { name: 'count', type: 'number', min: 1, max: queue.ready, value: queue.ready, required: true })),
    ],
    // The node moves one batch a request, so that a million jobs hold nobody up.
    async run({ to, count: wanted }, { id, progress, signal }) {
      let sent = 0;
      while (sent < wanted && !signal.aborted) {
        const { affected } = await act('send-back', queue, { id: `${id}-${sent}`, to, count: wanted - sent }).catch(failure => {
          if (sent > 0) failure.message = `After ${plural(sent, 'job')} had moved: ${failure.message}`;
          throw failure;
        });
        if (affected === 0) break;
        sent += affected;
        progress(`Sent ${count(sent)}…`);
      }
      return `Sent ${plural(sent, 'job')} to ${to}.`;
    },
  });
}

// Without a queue, push asks for its name.
export function push(queue) {
  confirm({
    title: 'Push a test job',
    verb: 'Push',
    body: [
      queue
        ? h('p', 'The job joins the tail of ', queueName(queue), '. Workers will take it like any other.')
        : field('Queue', h('input.name', { name: 'key', value: 'jobs', required: true, autocomplete: 'off', spellcheck: 'false' })),
      field('Element', h('textarea.name', { name: 'element', rows: 5, spellcheck: 'false' }, '{"test": true}')),
      field('Delay in seconds', h('input', { name: 'delay', type: 'number', min: 0, max: 1e9, value: 0, required: true })),
    ],
    async run({ key, element, delay }, { id }) {
      const target = queue ?? { db: 0, key };
      await act('push', target, { id, element, delay_ms: delay * 1000 });
      return `Pushed a job to ${target.key}.`;
    },
  });
}

export function purge(queue) {
  const held = queue.delayed + queue.reserved;
  confirm({
    title: 'Purge the queue',
    verb: 'Purge',
    destroys: true,
    body: [
      h('p', 'This deletes every ready job of ', queueName(queue), ` for good. It has ${count(queue.ready)} now.`),
      held > 0 && h('label.choice', h('input', { name: 'held', type: 'checkbox', checked: queue.ready === 0 }),
        `Also delete its delayed and reserved jobs (${count(held)})`),
    ],
    async run(form, { id }) {
      await act('purge', queue, { id, held: 'held' in form });
      return `Purged ${queue.key}.`;
    },
  });
}

const quoted = job => h('p.quoted.name', preview(job.element));
const gone = 'That job had already moved on, so nothing was changed.';

export function cancel(queue, job) {
  confirm({
    title: 'Cancel the job',
    verb: 'Cancel the job',
    destroys: true,
    body: [h('p', 'This deletes the job from ', queueName(queue), ' for good. A worker that has begun it is not stopped.'), quoted(job)],
    run: async () => ((await act('cancel', queue, { job: job.id })).affected ? 'Cancelled the job.' : gone),
  });
}

export function release(queue, job) {
  confirm({
    title: 'Release the job',
    verb: 'Release',
    body: [
      h('p', 'The job returns to the head of ', queueName(queue), ' without using up a try. If its worker is still at it, the job will run twice.'),
      quoted(job),
    ],
    run: async () => ((await act('release', queue, { job: job.id })).affected ? 'Released the job.' : gone),
  });
}

export function transfer(member) {
  confirm({
    title: `Make ${member.id} the leader`,
    verb: 'Move leadership',
    body: h('p', `The leader waits for ${member.id} to catch up, and then hands over. Clients notice a short pause, and no write is lost.`),
    run: async () => `${(await post('actions/transfer', { to: member.id })).leader} is the leader now.`,
  });
}
