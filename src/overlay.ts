import type { Controller } from './controller.js';
import type { Rule } from './option-rules.js';
import { type ControllerOptions, checkControllerOptions } from './options.js';
import { type Setup, setupOf } from './setup.js';

/** Gives a controller with a route's `options` laid over it. */
export type Overlay = (controller: Controller) => Controller;

export const overlayRule: Rule = (value, name): Overlay => {
  const options: ControllerOptions = checkControllerOptions(value, `${name}.`);
  if (options.before) {
    throw new TypeError(`${name} cannot hold before, which would replace the controller's. Give it beside ${name}.`);
  }
  const clones = new WeakMap<Setup, Controller>();
  return (controller) => {
    const setup = setupOf(controller);
    let clone = clones.get(setup);
    if (!clone) {
      clone = controller.clone(options);
      clones.set(setup, clone);
    }
    return clone;
  };
};
