export { ContentType } from './content-type/content-type.js';
export { ContentTypeSet } from './content-type/content-type-set.js';
export type { Binder } from './contract/binder.js';
export type { Cell, TableRow, TableSheet } from './contract/cells.js';
export type { Context, State } from './contract/context.js';
export type { Decoder } from './contract/decoder.js';
export type { KeyStore } from './contract/key-store.js';
export type { ControllerOptions } from './contract/options.js';
export type { Patch } from './contract/patch.js';
export type { Renderer } from './contract/renderer.js';
export type { Responder } from './contract/responder.js';
export type { WrappingTarget } from './contract/target.js';
export { ErrResponse } from './errors/err-response.js';
export { logToStdout } from './errors/log.js';
export { patch } from './patch/patch.js';
export { type Page, page } from './payload/returns/page.js';
export { drain } from './render/drain.js';
export { html } from './responders/html/template.js';
export { pass, redirect } from './results/results.js';
export { Controller } from './route/controller.js';
export {
  cloneDefault,
  configure,
  setDecoder,
  setResponder,
  supportedDecoders,
  supportedResponders,
} from './route/default-controller.js';
export { type ErrorClass, type ErrorType, errorType } from './route/error-type.js';
export { guard } from './route/guard.js';
export type { Guard, HandlerOptions } from './route/handler-types.js';
export {
  bind,
  fromContext,
  getAcceptedContentTypes,
  getRequestContentType,
  render,
  renderList,
  status,
} from './route/plain-api.js';
export { rows } from './rows/rows.js';
export { Channel } from './streams/channel.js';
export { event } from './streams/event.js';
export { decline } from './values/decline.js';
