import { Ajv2020, type ValidateFunction } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import type { Services } from '../../src/kernel/services.js';
import type { Listener } from '../../src/platform/ids.js';
import type { Answer, Sent } from './client.js';
import { type JsonSchema, operationsOf, wholeDocument } from './openapi.js';

const ajv = addFormats.default(new Ajv2020({ strict: false, validateSchema: false, code: { optimize: false } }));

/** The documents leave objects open, since they may gain members. Here a member that they do not name is an error. */
function closed(_: string, node: JsonSchema): JsonSchema {
  return node?.type === 'object' && node.properties ? { additionalProperties: false, ...node } : node;
}

function readContract(services: Services, listener: Listener) {
  const document = wholeDocument(services, listener);
  const validators = new Map<string, ValidateFunction>();
  const parametersIn = (at: string) => at.split('{').length;
  const operations = operationsOf(document)
    .map(([at, operation]) => ({ at, ...operation, pattern: new RegExp(`^${at.replace(/\{\w+\}/g, '[^/]+')}$`) }))
    .sort((one, other) => parametersIn(one.at) - parametersIn(other.at));

  function operationFor(method: string, target: string) {
    const requested = `${method} ${target.split('?')[0]}`;
    return operations.find(({ pattern }) => pattern.test(requested));
  }

  function faultIn(value: unknown, schema: JsonSchema): string | undefined {
    const text = JSON.stringify(schema);
    const validate =
      validators.get(text) ?? ajv.compile({ ...JSON.parse(text, closed), components: document.components });
    validators.set(text, validate);
    return validate(value) ? undefined : JSON.stringify(validate.errors);
  }

  /** Nothing is asked of an answer that belongs to no documented operation. */
  function findResponseMismatch(
    method: string,
    target: string,
    { status, headers, text, body }: Answer,
  ): string | undefined {
    const responses = operationFor(method, target)?.responses;
    if (!responses) return undefined;
    const response = responses[status] ?? responses[`${String(status)[0]}XX`];
    if (!response) return 'its status is not listed';
    const { content } = response;
    if (!content) return text === '' ? undefined : 'it has a body';
    const type = headers['content-type']?.split(';')[0] ?? '';
    if (!content[type]) return content['*/*'] ? undefined : `its type, ${type}, is not listed`;
    return type.endsWith('json') ? faultIn(body, content[type].schema) : undefined;
  }

  return { operations, operationFor, faultIn, findResponseMismatch };
}

const contracts = new Map<string, ReturnType<typeof readContract>>();

/** Made once for all the instances of a process, and each schema is compiled when it is first needed. */
export function contractOf(services: Services, listener: Listener) {
  const key = `${listener} ${services.config.basePath}`;
  const contract = contracts.get(key) ?? readContract(services, listener);
  contracts.set(key, contract);
  return contract;
}

export const requireAsDocumented =
  (services: Services) =>
  (listener: Listener, { method, path }: Sent, answer: Answer): void => {
    const mismatch = contractOf(services, listener).findResponseMismatch(method, path, answer);
    if (mismatch)
      throw new Error(`The ${answer.status} from ${method} ${path} differs from the OpenAPI document: ${mismatch}`);
  };
