import { parseCookie } from 'cookie';
import { ErrResponse, guard } from 'renderbind';
import { handler } from 'renderbind/express';
import { z } from 'zod';
import { isSecret } from './admin.js';

/** All writers share one password here. A real application keeps a hash for each of its users. */
export const writerPassword = process.env.WRITER_PASSWORD || crypto.randomUUID();

const COOKIE = 'session';
const LIFETIME_SECONDS = 8 * 3600;
const sessions = new Map<string, { token: string; name: string }>();
const Writer = z.object({ name: z.string().trim().min(1).max(100) });

/** Finds the writer whose cookie was sent. A guard runs before `cookies` are bound, so it reads the header. */
export const signedIn = guard(
  'writer',
  ({ header }) => sessions.get(parseCookie(header('cookie') ?? '')[COOKIE] ?? ''),
  {
    security: { session: { type: 'apiKey', in: 'cookie', name: COOKIE } },
  },
);

export const signIn = handler(
  {
    body: Writer.extend({ password: z.string() }),
    returns: Writer,
    status: 201,
    openapi: {
      operationId: 'signIn',
      summary: 'Sign in as a writer',
      responses: { 403: { description: 'The password is wrong.' } },
    },
  },
  ({ body, setCookie }) => {
    if (!isSecret(body.password, writerPassword)) throw new ErrResponse(403, 'The password is wrong.');
    const session = { token: crypto.randomUUID(), name: body.name };
    sessions.set(session.token, session);
    // A copy of the cookie could outlive its Max-Age, so the server forgets the session too.
    setTimeout(() => sessions.delete(session.token), LIFETIME_SECONDS * 1000).unref();
    setCookie(COOKIE, session.token, { maxAge: LIFETIME_SECONDS });
    return session;
  },
);

export const signOut = handler(
  { before: signedIn, status: 204, openapi: { operationId: 'signOut', summary: 'Sign out' } },
  ({ state, clearCookie }) => {
    sessions.delete(state.writer.token);
    clearCookie(COOKIE);
  },
);
