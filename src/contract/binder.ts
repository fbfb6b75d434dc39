import type { Context } from './context.js';

/**
 * An object that finishes or checks itself once it is bound. It refuses the request by throwing an error, or by returning one.
 *
 * @example
 * class Signup implements Binder {
 *   email = '';
 *   bind() { this.email = this.email.toLowerCase(); }
 * }
 */
export interface Binder {
  bind(ctx: Context): unknown;
}
