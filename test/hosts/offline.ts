import { join } from 'node:path';

/** The environment of a Node program that may connect to 127.0.0.1 alone. */
export const OFFLINE = { NODE_OPTIONS: `--require ${JSON.stringify(join(import.meta.dirname, 'loopback-only.cjs'))}` };

/** What such a program prints when it tries another host. */
export const REFUSED = 'Refused a connection';
