import type { StandardSchemaV1 } from '@standard-schema/spec';
import { checkTypes, runSchemas } from '../bind/class-check.js';
import { fill } from '../bind/class-fill.js';
import { Issues } from '../bind/issues.js';
import type { Plan } from '../bind/plan.js';
import type { Fields } from '../contract/data.js';
import type { Path } from './stored.js';

export interface Fault {
  readonly path: Path;
  readonly message: string;
  /** It comes from a function of the schema's author, which may look at several fields. */
  readonly custom: boolean;
}

export interface Outcome {
  readonly faults: readonly Fault[];
  readonly output?: unknown;
}

/** What zod, ArkType and valibot call the issues of such a function. */
const CUSTOM = new Set<unknown>(['custom', 'predicate', 'check', 'partial_check', 'raw_check']);

/** Keeps every issue with its path in steps, because whose fault it is has yet to be decided. */
class Faults extends Issues {
  readonly all: Fault[] = [];

  override add(message: string, ...below: (string | number)[]): void {
    this.all.push({ path: [...this.path, ...below].map(String), message, custom: false });
  }

  override addFromSchema(issues: readonly StandardSchemaV1.Issue[]): void {
    if (issues.length === 0) this.add('Invalid');
    for (const issue of issues) {
      const steps = Array.from(issue.path ?? [], (step) => (typeof step === 'object' ? step.key : step));
      const { code, type } = issue as { code?: unknown; type?: unknown };
      this.all.push({
        path: [...this.path, ...steps].map(String),
        message: issue.message,
        custom: CUSTOM.has(code ?? type),
      });
    }
  }
}

/** Validates a whole value by a schema or a class. No hook runs. */
export async function check(plan: Plan, input: Fields, refuseUnknown: boolean): Promise<Outcome> {
  const faults = new Faults();
  if (plan.schema) {
    const result = await plan.schema['~standard'].validate(input);
    if (!result.issues) return { faults: [], output: result.value };
    faults.addFromSchema(result.issues);
    return { faults: faults.all };
  }
  // A schema may strip unknown fields, so they are looked for before it runs.
  if (refuseUnknown) checkTypes(input, plan.shape, true, faults);
  const valid = await runSchemas(input, plan.shape, undefined, faults);
  if (faults.all.length === 0) checkTypes(valid, plan.shape, false, faults);
  return faults.all.length > 0 ? { faults: faults.all } : { faults: [], output: fill(valid, plan.shape, undefined) };
}
