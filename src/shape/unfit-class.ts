import type { Shape } from '../contract/shape.js';
import { warnOnce } from '../mistakes/warn.js';
import { isSchema } from './schema-shape.js';

/** Where Sequelize and Mongoose keep a model's columns. What looks like its fields are accessors on the prototype. */
const MODEL_STORES = ['dataValues', '_doc'];

/** Warns of a class that cannot bind as its author meant, given one of its instances and the shape that it has. */
export function warnOfUnfitClass(instance: object, shape: Shape & { schema?: unknown }): void {
  const type = instance.constructor;
  if (typeof type !== 'function' || !shape.fields) return;
  const name = type.name || 'A class';
  if (shape.fields.size === 0 && !shape.schema) {
    warnOnce(
      type,
      'RENDERBIND_EMPTY_CLASS',
      `${name} has no field and no schema, so nothing is bound to it. Give each field a default, as in title = '', or list it in static fields.`,
    );
  }
  if (!shape.schema && isSchema(Object.getOwnPropertyDescriptor(instance, 'schema')?.value)) {
    warnOnce(
      type,
      'RENDERBIND_SCHEMA_NOT_STATIC',
      `${name} has its schema in an instance field, so nothing is validated. Write static schema.`,
    );
  }
  const store = MODEL_STORES.find((key) => shape.fields?.has(key));
  if (store) {
    warnOnce(
      type,
      'RENDERBIND_MODEL_TARGET',
      `${name} is a database model: as a target its columns are not filled, and a client can write to its ${store}. Bind to a schema, and give the result to the model.`,
    );
  }
}
