import { nodesIn } from './source.js';

const codeAttributes = /^(class|d|viewBox|rel|content|autocomplete|transform|points|accept|pattern|data-[a-z-]+)$/;
const codeCalls = /^(querySelector(All)?|closest|matches|get|set|setAttribute|\w*Error|error|warn|info|\w+Session)$/;
const codeText =
  /^(GET|POST|PUT|PATCH|DELETE) |^[A-Z]\w*(-[A-Z]\w*)+$|^[a-z]+\/[a-z+-]+|^<!doctype|^[A-Z][a-z]+[A-Z]\w*$/;

/** Product names, storage keys and the labels of keys, which are the same in every language. */
const names =
  /^(Edge|Opera|Firefox|Chrome|Safari|Android|Windows|Linux|Actions|wardkeep key ?|form token|page state|interrupted form)$/;

/** A capitalised word, or two words. */
const isProse = (text) =>
  /^\s*[A-Z][a-z]+\b|[a-z]{2},? [a-z]{2}/.test(text) && !codeText.test(text) && !names.test(text);

function isInCode([parent, ...further]) {
  const attribute = [parent, ...further.slice(0, 3)].find(({ type }) => type === 'JSXAttribute');
  const call = parent.type === 'TemplateLiteral' ? further[0] : parent;
  return (
    /^(Import|Export|TS)/.test(parent.type) ||
    call.type === 'TaggedTemplateExpression' ||
    codeAttributes.test(attribute?.name.name ?? '') ||
    codeCalls.test(call.callee?.property?.name ?? call.callee?.name ?? '')
  );
}

function textOf(node, ancestors) {
  if (node.type === 'JSXText')
    return /[a-z]{2}/.test(node.value) && !isCodeElement(ancestors[0]) ? node.value : undefined;
  // A table's headings and a list's terms are keys.
  const isKey = node.type === 'Property' && !node.computed && !node.shorthand && node.key.type === 'Identifier';
  if (isKey)
    return /^(?!Location$|Allow$)[A-Z][a-z]+$/.test(node.key.name) && !names.test(node.key.name)
      ? node.key.name
      : undefined;
  const text = node.type === 'TemplateElement' ? node.value.cooked : node.type === 'Literal' && node.value;
  return typeof text === 'string' && isProse(text) && !isInCode(ancestors) ? text : undefined;
}

const isCodeElement = ({ openingElement }) => openingElement?.name.name === 'code';

export const isShownToPeople = (path) => /\.tsx$|\/(pages|browser)\//.test(path) && !path.endsWith('/messages.ts');

/** Words for a reader that stand in a file's code, and not in a catalogue. */
export function inlineTextIn({ path, text, tree }) {
  return nodesIn(tree).flatMap(([node, ancestors]) => {
    const found = textOf(node, ancestors);
    return found ? `${path}:${text.slice(0, node.start).split('\n').length} ${found.trim().slice(0, 60)}` : [];
  });
}

const isText = (node) => node?.type === 'TemplateLiteral' || typeof node?.value === 'string';

/** Problems whose detail is written in place. */
export function inlineDetailsIn({ path, text, tree }) {
  if (!/Problem|invalid(Field|Input)/.test(text)) return [];
  return nodesIn(tree).flatMap(([node]) => {
    const isDetail = (node.key ?? node.id)?.name === 'detail' && isText(node.value ?? node.init);
    const isArgument = node.callee?.name === 'invalidField' && isText(node.arguments[2]);
    return isDetail || isArgument ? `${path}:${text.slice(0, node.start).split('\n').length}` : [];
  });
}
