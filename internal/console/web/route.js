// The address after # holds the view and all its settings, so that any page can
// be bookmarked or sent to a colleague.

export function current() {
  const [, view, query] = location.hash.match(/^#?\/?([^?]*)\??(.*)$/s);
  return { view: view || 'cluster', params: Object.fromEntries(new URLSearchParams(query)) };
}

export function link(view, params = {}) {
  const query = new URLSearchParams(Object.entries(params).filter(([, value]) => value !== undefined)).toString();
  return `#/${view}${query && '?'}${query}`;
}

export const queueLink = (queue, tab) => link('queue', { key: queue.key, db: queue.db || undefined, tab });

// changed returns the current address with other settings.
export function changed(params) {
  const route = current();
  return link(route.view, { ...route.params, ...params });
}
