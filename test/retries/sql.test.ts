/** @module-tag slow */
import { PGlite } from '@electric-sql/pglite';
import { afterAll } from 'vitest';
import { writeCode } from '../support/doc-code.js';
import { keyContract } from '../support/key-contract.js';

// The store of the docs, on PostgreSQL.
const folder = `${process.cwd()}/.cache/retries`;
writeCode(['docs/retries.md'], folder);
const { sqlKeys } = await import(`${folder}/postgres.ts`);

let database: PGlite | undefined;
afterAll(() => database?.close());

keyContract(() => {
  database ??= new PGlite();
  return sqlKeys(database);
});
