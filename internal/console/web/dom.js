// Builds and updates the page. A string only ever becomes a text node or an
// attribute's value, so nothing that clients have stored can become markup.

const svgTags = new Set(['svg', 'path', 'line', 'rect', 'circle']);
const events = ['onclick', 'oninput', 'onchange', 'onsubmit', 'onkeydown', 'onblur', 'onpointermove', 'onpointerleave'];

const absent = value => value === null || value === undefined || value === false;

// h('td.number', {title: 'Ready'}, '12') makes an element. The attributes are
// optional, children may come in arrays, and null and false are left out.
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split('.');
  const element = svgTags.has(tag) ? document.createElementNS('http://www.w3.org/2000/svg', tag) : document.createElement(tag);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (events.includes(name)) element[name] = value;
    else if (!absent(value)) element.setAttribute(name, value === true ? '' : value);
  }
  if (classes.length > 0) element.classList.add(...classes);
  element.append(...nodes(rest));
  return element;
}

function nodes(children) {
  return children.flat(Infinity).filter(child => !absent(child)).map(child => (child instanceof Node ? child : new Text(child)));
}

// patch gives parent these children, but keeps the elements that it has already,
// and with them the focus, the selection and whatever is being typed. An
// element with an id or a data-key stands only for another with the same one.
export function patch(parent, ...children) {
  const spare = Map.groupBy(parent.childNodes, identity);
  const wanted = nodes(children).map(fresh => {
    const old = spare.get(identity(fresh))?.shift();
    return old ? update(old, fresh) : fresh;
  });
  for (const old of [...spare.values()].flat()) old.remove();
  wanted.forEach((child, i) => {
    if (parent.childNodes[i] !== child) parent.insertBefore(child, parent.childNodes[i] ?? null);
  });
}

const identity = node => `${node.nodeName} ${node.id ?? ''} ${node.dataset?.key ?? ''}`;

function update(old, fresh) {
  if (old instanceof Text) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return old;
  }
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  for (const name of events) old[name] = fresh[name];
  if (old instanceof HTMLInputElement && fresh.hasAttribute('value') && old !== document.activeElement) old.value = fresh.value;
  patch(old, ...fresh.childNodes);
  return old;
}

// These ask main.js to draw the page again: from the data that it has, or from new data.
export const redraw = () => dispatchEvent(new Event('redraw'));
export const refresh = () => dispatchEvent(new Event('refresh'));
