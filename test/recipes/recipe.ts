// Runs the code of docs/recipes.md. What a recipe only declares is given to it as a global.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import express from 'express';
import { afterAll, vi } from 'vitest';
import { writeCode } from '../support/doc-code.js';
import { listen } from '../support/serve.js';

mkdirSync('.cache', { recursive: true });
/** It is inside the project, so that the recipes find their packages. */
export const folder = mkdtempSync(resolve('.cache/recipes-'));
writeCode(['docs/recipes.md'], folder);
afterAll(() => rmSync(folder, { recursive: true }));

export const app = express();
export const api = await listen(app);
export const sessions = new Map();
const USERS = { ada: 1, bob: 12 };

export function load(name, given = {}) {
  const checkPassword = async (user, password) => (password === `${user}'s password` ? USERS[user] : undefined);
  for (const [key, value] of Object.entries({ app, sessions, checkPassword, ...given })) vi.stubGlobal(key, value);
  return import(`${folder}/${name}.ts`);
}

export const sendJson = (method, path, value, headers = {}) =>
  api.send(method, path, { 'content-type': 'application/json', ...headers }, JSON.stringify(value));

/** Signs in by the first recipe, and gives the header that proves it. */
export async function signIn(name) {
  const reply = await sendJson('POST', '/session', { name, password: `${name}'s password` });
  return { cookie: reply.headers['set-cookie'][0].split(';')[0] };
}
