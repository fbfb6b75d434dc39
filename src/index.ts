export type { Binder } from './bind/binder-walk.js';
export { ContentType } from './content-type/content-type.js';
export { ContentTypeSet } from './content-type/content-type-set.js';
export type { Context, State } from './context.js';
export { Controller } from './controller.js';
export type { Decoder } from './decoders/decoder.js';
export {
  cloneDefault,
  configure,
  setDecoder,
  setResponder,
  supportedDecoders,
  supportedResponders,
} from './default-controller.js';
export { ErrResponse } from './errors/err-response.js';
export { logToStdout } from './errors/log.js';
export { type Guard, guard } from './guard.js';
export type { HandlerOptions } from './handler-types.js';
export type { ControllerOptions } from './options.js';
export {
  bind,
  fromContext,
  getAcceptedContentTypes,
  getRequestContentType,
  render,
  renderList,
  status,
} from './plain-api.js';
export { html } from './render/html.js';
export type { Renderer } from './render/renderer-walk.js';
export { decline, type Responder } from './render/responder.js';
export { pass, redirect } from './render/results.js';
export { Channel } from './streams/channel.js';
export { event } from './streams/event.js';
