import type { Controller } from '../contract/context.js';
import type { ControllerOptions } from '../contract/options.js';
import type { Rule } from '../mistakes/option-rules.js';
import { checkControllerOptions } from './options.js';
import { type Setup, setupOf } from './setup.js';

/** Gives a controller with a route's `options` laid over it. */
export type Overlay = (controller: Controller) => Controller;

export const overlayRule: Rule = (value, name): Overlay => {
  const options: ControllerOptions = checkControllerOptions(value, `${name}.`);
  if (options.before) {
    throw new TypeError(`${name} cannot hold before, which would replace the controller's. Give it beside ${name}.`);
  }
  // One clone for each Setup, so that a later change to the controller reaches the route too.
  const clones = new WeakMap<Setup, Controller>();
  return (controller) => {
    const setup = setupOf(controller);
    return clones.get(setup) ?? (clones.set(setup, controller.clone(options)).get(setup) as Controller);
  };
};
