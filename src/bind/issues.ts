import type { StandardSchemaV1 } from '@standard-schema/spec';
import { ErrResponse, type Issue, shorten } from '../errors/err-response.js';

export const MOST_ISSUES = 100;
const LONGEST_TEXT = 500;

/** Collects what is wrong with a value, and keeps the path of the walk that finds it. */
export class Issues {
  readonly path: (string | number)[] = [];
  readonly #found: Issue[] = [];

  get any(): boolean {
    return this.#found.length > 0;
  }

  get full(): boolean {
    return this.#found.length >= MOST_ISSUES;
  }

  /** Notes an issue at the current path. A field that already has one, or lies in one that has, gets no second. */
  add(message: string, ...below: (string | number)[]): void {
    if (this.full) return;
    const path = shorten([...this.path, ...below].join('.'), LONGEST_TEXT);
    if (this.#covers(this.#found, path)) return;
    this.#found.push({ path, message: shorten(message, LONGEST_TEXT) });
  }

  /** Notes a schema's issues, except on fields that could not be converted: the first cause is the real one. */
  addFromSchema(issues: readonly StandardSchemaV1.Issue[]): void {
    const earlier = [...this.#found];
    for (const issue of issues) {
      if (this.full) return;
      const steps = Array.from(issue.path ?? [], (step) => String(typeof step === 'object' ? step.key : step));
      const path = shorten([...this.path, ...steps].join('.'), LONGEST_TEXT);
      if (!this.#covers(earlier, path)) this.#found.push({ path, message: shorten(issue.message, LONGEST_TEXT) });
    }
  }

  #covers(issues: readonly Issue[], path: string): boolean {
    return issues.some((issue) => issue.path === path || path.startsWith(`${issue.path}.`));
  }

  /** Throws the 422, where there is anything to say. `subject` is what was bound, such as "body". */
  throwIfAny(subject: string): void {
    const [first] = this.#found;
    if (!first) return;
    const others = this.#found.length - 1;
    const summary = `${first.path ? `${first.path}: ` : ''}${first.message}${others ? ` (and ${others} more)` : ''}`;
    throw new ErrResponse(422, `Invalid ${subject}. ${summary}`, { issues: this.#found });
  }
}
