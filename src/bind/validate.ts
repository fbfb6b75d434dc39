import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { MaybePromise } from '../contract/maybe-promise.js';
import type { Issues } from './issues.js';
import type { Pace } from './pace.js';
import { valibotInSlices } from './valibot-slices.js';
import { isZod } from './zod-nodes.js';
import { ZodSlicer } from './zod-slices.js';

/** Validates data. Standard Schema offers only one call for the whole, so slices need knowledge of the library. */
export function validateInSlices(
  schema: StandardSchemaV1,
  data: unknown,
  earlier: Issues,
  pace: Pace | undefined,
): MaybePromise<StandardSchemaV1.Result<unknown>> {
  if (!pace || !isZod(schema))
    return (pace && valibotInSlices(schema, data, pace)) ?? schema['~standard'].validate(data);
  const slicer = new ZodSlicer(pace, earlier.any);
  return slicer
    .prepare(schema, data)
    .then((rest) => rest['~standard'].validate(data))
    .finally(() => slicer.release());
}
