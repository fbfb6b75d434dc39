import { ContentType } from '../content-type/content-type.js';
import { type MediaType, parseMediaType } from '../content-type/media-type.js';
import type { Decoded, Decoder } from '../contract/decoder.js';
import { andThen, type MaybePromise } from '../contract/maybe-promise.js';
import { uploadCharsets } from '../decoders/multipart/upload.js';
import { ErrResponse, shorten } from '../errors/err-response.js';
import { missing, pastLimit, unreadWorkbook } from '../errors/refusals.js';
import { takesFields } from '../shape/shape.js';
import { afterReads } from '../transport/after-reads.js';
import { RequestBody } from '../transport/request-body.js';
import { fileContent } from './content.js';
import type { BindContext } from './context.js';
import { refuseCrossSiteForm } from './cross-site.js';
import { decode, decodeRows } from './decode.js';
import { checkParsed } from './foreign-values.js';
import { bindDecoded, type Plan } from './target.js';
import { watchRows } from './watch-rows.js';

const NO_BODY: Decoded = { value: undefined, checked: true };
const XLSX = 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet';
const OLD_EXCEL = 'application/vnd.ms-excel';
const BY_EXTENSION = new Map<string, string>([
  ['json', ContentType.JSON],
  ['xml', 'application/xml'],
  ['csv', ContentType.CSV],
  ['tsv', ContentType.CSV],
  ['ndjson', ContentType.NDJSON],
  ['jsonl', ContentType.NDJSON],
  ['xlsx', XLSX],
  ['ods', 'application/vnd.oasis.opendocument.spreadsheet'],
  ['xls', OLD_EXCEL],
]);
/** What systems call a file when they know no better. Windows calls every CSV file a spreadsheet. */
const VAGUE_TYPES = new Set<string>(['', ContentType.Data, ContentType.PlainText, OLD_EXCEL]);
const WORKBOOK_TYPE = /^application\/vnd\.(?:ms-excel|.*\.spreadsheet)/;

export function bodyOf({ exchange, transport, options }: BindContext): RequestBody {
  exchange.body ??= new RequestBody(transport, options.limits);
  return exchange.body;
}

function sentType(ctx: BindContext): MediaType {
  return parseMediaType(ctx.transport.header('content-type') ?? '');
}

function typeInForce(ctx: BindContext, sent: MediaType): string {
  return ctx.exchange.requestType ?? (sent.type || ctx.options.defaultRequest);
}

function unsupported(fault: string, types: Iterable<string>): ErrResponse {
  return new ErrResponse(415, `${fault}. Send one of: ${[...types].join(', ')}.`);
}

function noDecoder(ctx: BindContext, type: string, subject: string): ErrResponse {
  if (WORKBOOK_TYPE.test(type)) return unreadWorkbook(type === OLD_EXCEL, ctx.setup.decoders.has(XLSX));
  const fault = type ? `No decoder for ${shorten(type, 100)}` : `${subject} has no valid Content-Type`;
  return unsupported(fault, ctx.setup.decoders.keys());
}

/** Refuses a body of another type with a 415. A request without a body passes. */
export async function requireAllowedType(ctx: BindContext, allowed: readonly string[]): Promise<void> {
  const type = typeInForce(ctx, sentType(ctx));
  const matches = [type, `${type.split('/')[0]}/*`, ContentType.Default];
  if (matches.some((each) => allowed.includes(each)) || (await bodyOf(ctx).isEmpty())) return;
  throw unsupported(
    type ? `This route does not take ${shorten(type, 100)}` : 'The body has no valid Content-Type',
    allowed,
  );
}

function decodeBody(ctx: BindContext, plan: Plan | undefined): MaybePromise<Decoded> {
  const sent = sentType(ctx);
  refuseCrossSiteForm(ctx, sent.type);
  const type = typeInForce(ctx, sent);
  const decoder = ctx.setup.decoderFor(type);
  const body = bodyOf(ctx);
  if (body.parsed !== undefined) {
    return {
      value: checkParsed(body.parsed, ctx.options.limits),
      dialect: decoder?.dialect,
      checked: decoder?.checked,
    };
  }
  return andThen(body.isEmpty(), (isEmpty) => {
    if (isEmpty) return decoder?.dialect === 'form' ? { value: {}, dialect: 'form', checked: true } : NO_BODY;
    if (!decoder) throw noDecoder(ctx, type, 'The body');
    return decode(decoder, body, type === sent.type ? sent : { ...sent, type }, (ctx.route.body ?? plan)?.shape, ctx);
  });
}

/** A form has no rows. Binding it as a list would tell its sender nothing of what to send. */
function refuseForm(ctx: BindContext, decoder: Decoder | undefined, type: string): void {
  if (decoder?.dialect !== 'form' || decoder.rows) return;
  const types = [...ctx.setup.decoders].filter(([, each]) => each.rows).map(([name]) => name);
  throw unsupported(`This route takes rows, which ${shorten(type, 100)} does not have`, types);
}

function bindWhole(ctx: BindContext, plan: Plan | undefined): MaybePromise<unknown> {
  ctx.exchange.decoded ??= decodeBody(ctx, plan);
  return andThen(ctx.exchange.decoded, (settled) => bindDecoded(settled, plan, 'body', ctx));
}

/** Binds to `rows(Target)`. What the headers show to be wrong is refused at once, and the rest in the loop. */
async function bindBodyRows(ctx: BindContext, plan: Plan): Promise<unknown> {
  const sent = sentType(ctx);
  refuseCrossSiteForm(ctx, sent.type);
  const type = typeInForce(ctx, sent);
  const decoder = ctx.setup.decoderFor(type);
  const body = bodyOf(ctx);
  refuseForm(ctx, decoder, type);
  if (!decoder?.rows || body.parsed !== undefined) return bindWhole(ctx, plan);
  if (await body.isEmpty()) throw missing('body');
  const source = decodeRows(decoder, body, { ...sent, type }, plan.shape, 'body', ctx);
  return plan.wrapper?.bindRows?.(watchRows(source, body, ctx), 'body', ctx);
}

/** Binds a request's body. It is decoded once, and that outcome stands for every later call. */
export function bindBody(ctx: BindContext, plan: Plan | undefined): MaybePromise<unknown> {
  // One wait up front lets a small body arrive. Every step after it then runs at once, and makes no promise.
  if (!ctx.exchange.body && bodyOf(ctx).isArriving) return afterReads().then(() => bindBody(ctx, plan));
  return plan?.wrapper?.bindRows ? bindBodyRows(ctx, plan) : bindWhole(ctx, plan);
}

/** Binds an uploaded file, through the decoder for its type. */
export async function bindFile(ctx: BindContext, file: unknown, plan: Plan | undefined): Promise<unknown> {
  // It comes from a client's form, so its absence is the client's fault.
  if (!(file instanceof Blob)) throw new ErrResponse(422, 'Expected one file, sent as multipart/form-data.');
  const { limits } = ctx.options;
  const sent = parseMediaType(file.type);
  const extension = /\.(\w+)$/.exec((file as File).name ?? '')?.[1]?.toLowerCase() ?? '';
  const isVague = VAGUE_TYPES.has(sent.type) || !ctx.setup.decoderFor(sent.type);
  // Excel saves "Unicode Text" as .txt, with tabs between the cells.
  const isTable = extension === 'txt' && takesFields(plan?.shape);
  const type = (isVague && (isTable ? ContentType.CSV : BY_EXTENSION.get(extension))) || sent.type;
  const decoder = ctx.setup.decoderFor(type);
  const content = fileContent(file, ctx);
  const media = { ...sent, type, charset: sent.charset ?? uploadCharsets.get(file) };
  if (plan?.wrapper?.bindRows) {
    refuseForm(ctx, decoder, type);
    if (decoder?.rows && file.size > 0) {
      return plan.wrapper.bindRows(decodeRows(decoder, content, media, plan.shape, 'file', ctx), 'file', ctx);
    }
  }
  if (!decoder) throw noDecoder(ctx, type, 'The file');
  if (file.size > limits.body) throw pastLimit(limits, 'body', 'The file');
  const decoded = file.size === 0 ? NO_BODY : await decode(decoder, content, media, plan?.shape, ctx);
  return bindDecoded(decoded, plan, 'file', ctx);
}
