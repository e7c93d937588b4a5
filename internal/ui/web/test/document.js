// As much of a document as lib/dom.js uses.

class Node {
  parent = null;

  get nextSibling() {
    return this.parent.childNodes[this.parent.childNodes.indexOf(this) + 1] ?? null;
  }

  remove() {
    this.parent?.childNodes.splice(this.parent.childNodes.indexOf(this), 1);
    this.parent = null;
  }
}

class Text extends Node {
  data = "";

  toString() {
    return this.data;
  }
}

export class Element extends Node {
  childNodes = [];
  attributes = {};
  styles = {};
  style = { setProperty: (name, value) => (this.styles[name] = value) };

  constructor(tag, namespace) {
    super();
    Object.assign(this, { tag, namespace });
  }

  get firstChild() {
    return this.childNodes[0] ?? null;
  }

  insertBefore(node, next) {
    node.remove();
    this.childNodes.splice(next ? this.childNodes.indexOf(next) : this.childNodes.length, 0, node);
    node.parent = this;
  }

  setAttribute(name, value) {
    this.attributes[name] = String(value);
  }

  removeAttribute(name) {
    delete this.attributes[name];
  }

  toString() {
    return `${this.tag}(${this.childNodes.join("")})`;
  }
}

globalThis.Text = Text;
globalThis.document = {
  createTextNode: () => new Text(),
  createElement: (tag) => new Element(tag),
  createElementNS: (namespace, tag) => new Element(tag, namespace),
};
