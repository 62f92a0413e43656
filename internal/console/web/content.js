// Shows what a client stored. The node has cut it to size, and says whether it
// is json, text or binary.

import { h } from './dom.js';
import { bytes } from './format.js';

const previewLength = 240;
const deepestIndent = 16;

// These would hide in a text, or reorder what stands around them.
const invisible = /((?![\t\n\r])[\p{Cc}\p{Cf}\p{Zl}\p{Zp}])/u;

function visible(text) {
  const code = character => `U+${character.codePointAt(0).toString(16).toUpperCase().padStart(4, '0')}`;
  return text.split(invisible).map((part, i) => (i % 2 ? h('span.invisible', code(part)) : part));
}

const decode = content => [...atob(content.base64)].map(character => character.charCodeAt(0));
const hex = (n, digits = 2) => n.toString(16).padStart(digits, '0');

// preview returns one line.
export function preview(content) {
  if (content.size === 0) return h('i.faint', 'empty');
  if (content.kind === 'binary') return [h('span.invisible', 'binary'), ' ', decode(content).slice(0, 32).map(n => hex(n)).join(' ')];
  return visible(content.text.slice(0, previewLength));
}

// layOut indents JSON by its tokens. Parsing it would round long numbers, drop
// repeated names, and fail on an element that was cut.
function layOut(json) {
  const tokens = json.match(/"(?:[^"\\]|\\.?)*"?|[{}[\],:]|[^\s"{}[\],:]+/g);
  const opens = token => token === '{' || token === '[';
  const closes = token => token === '}' || token === ']';
  let depth = 0;
  const newLine = () => `\n${'  '.repeat(Math.min(depth, deepestIndent))}`;
  return tokens.map((token, i) => {
    if (opens(token)) depth++;
    if (closes(token)) depth--;
    if (opens(token)) return closes(tokens[i + 1]) ? token : token + newLine();
    if (closes(token)) return opens(tokens[i - 1]) ? token : newLine() + token;
    if (token === ',') return token + newLine();
    if (token === ':') return ': ';
    if (tokens[i + 1] === ':') return h('span.json-name', visible(token));
    return h(token.startsWith('"') ? 'span.json-string' : 'span.json-literal', visible(token));
  });
}

function dump(data) {
  const lines = [];
  for (let at = 0; at < data.length; at += 16) {
    const row = data.slice(at, at + 16);
    const letters = row.map(n => (n >= 0x20 && n < 0x7f ? String.fromCharCode(n) : '·')).join('');
    lines.push(h('span.faint', hex(at, 4)), `  ${row.map(n => hex(n)).join(' ').padEnd(47)}  ${letters}\n`);
  }
  return lines;
}

const forms = {
  json: ['JSON', content => layOut(content.text)],
  text: ['Text', content => visible(content.text)],
  binary: ['Binary', content => dump(decode(content))],
};

// full returns all that the node sent.
export function full(title, content) {
  const [name, show] = forms[content.kind];
  const size = content.size < 0 ? '' : `, ${bytes(content.size)}`;
  return h('figure.content',
    h('figcaption', h('b', title), h('span.faint', name, size)),
    h(`pre.${content.kind}`, { tabindex: 0 }, show(content)),
    content.cut && h('p.faint', `Only the first ${bytes(content.shown)} are shown.`));
}
