// Talks to the node that served the page.

// The token is no cookie, which a browser would also send to other ports of the
// same host, and along with requests that other sites make.
const token = () => sessionStorage.getItem('token') ?? '';

// A Failure has the HTTP status, or 0 if the node did not answer.
export class Failure extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

async function request(path, options, patienceMs) {
  const signals = [AbortSignal.timeout(patienceMs), options.signal].filter(Boolean);
  const headers = { 'Content-Type': 'application/json', 'Raftlist-Console': '1', 'Raftlist-Token': token() };
  let response, text;
  try {
    response = await fetch(`api/${path}`, { ...options, headers, signal: AbortSignal.any(signals) });
    text = await response.text();
  } catch {
    throw new Failure(0, 'The node did not answer.');
  }
  if (!response.ok) throw new Failure(response.status, text.trim());
  return JSON.parse(text);
}

export const get = (path, query, signal, patienceMs = 60_000) => request(`${path}?${new URLSearchParams(query)}`, { signal }, patienceMs);

export const post = (path, body) => request(path, { method: 'POST', body: JSON.stringify(body) }, 60_000);

export async function logIn(password) {
  sessionStorage.setItem('token', (await post('login', { password })).token);
}

export async function logOut() {
  // A node that cannot be told will forget the token by itself.
  await post('logout', {}).catch(() => {});
  sessionStorage.removeItem('token');
}
