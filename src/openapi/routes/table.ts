import { METHODS } from 'node:http';
import type { Path } from './path.js';
import { chainOf, type Step } from './steps.js';

const KEY = /^(\S+) +(\/(?:[^\s{}?#]|\{[^\s{}/]+\})*)$/;

/** Reads a table such as `{ 'GET /articles/{id}': route }`. A value may be a list of middleware and then a handler. */
export function tableSteps(table: object): Step[] {
  return Object.entries(table).flatMap(([key, value]) => {
    const [, method = '', template = ''] = KEY.exec(key) ?? [];
    if (!['ALL', ...METHODS].includes(method.toUpperCase()) || /\/[:*]/.test(template)) {
      throw new TypeError(`'${key}' is not a route. Write a method and a path template, as in 'GET /articles/{id}'.`);
    }
    const functions: unknown[] = [value].flat();
    if (functions.length === 0 || functions.some((each) => typeof each !== 'function')) {
      throw new TypeError(`The route '${key}' must be a handler, or a list of middleware and a handler.`);
    }
    const path: Path = template.split(/\{(.+?)\}/).map((text, index) => (index % 2 ? { name: text } : text));
    return chainOf(functions, method.toLowerCase(), [path]);
  });
}
