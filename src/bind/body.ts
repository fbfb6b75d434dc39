import { allowsType, ContentType } from '../content-type/content-type.js';
import { charsetOf, type MediaType, parseMediaType, XLSX } from '../content-type/media-type.js';
import type { Decoded, Decoder } from '../contract/decoder.js';
import type { Shape } from '../contract/shape.js';
import { parseJson } from '../decoders/json/piece.js';
import { textDecoder } from '../decoders/text.js';
import { ErrResponse, shorten } from '../errors/err-response.js';
import { missing, pastLimit, unreadWorkbook } from '../errors/refusals.js';
import { withWordedErrors } from '../errors/wording.js';
import { andThen, type MaybePromise } from '../scheduling/maybe-promise.js';
import { canBe, isNullable, isOnlyFile, takesFields, takesNoText } from '../shape/shape.js';
import { afterReads } from '../transport/after-reads.js';
import { RequestBody } from '../transport/request-body.js';
import { fileContent } from './content.js';
import type { BindContext } from './context.js';
import { refuseCrossSiteForm } from './cross-site.js';
import { decode, decodeRows, dialectOf } from './decode.js';
import { readFileBody } from './file-body.js';
import { checkParsed } from './foreign-values.js';
import { arranged, bindDecoded, type Plan } from './target.js';
import { watchRows } from './watch-rows.js';

const NO_BODY: Decoded = { value: undefined, checked: true };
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
  exchange.body ??= new RequestBody(transport, options.limits, exchange);
  return exchange.body;
}

function sentType(ctx: BindContext): MediaType {
  return parseMediaType(ctx.transport.header('content-type') ?? '');
}

function typeInForce(ctx: BindContext, sent: MediaType): string {
  return ctx.exchange.requestType ?? (sent.type || ctx.options.defaultRequest);
}

/** Notifications and `sendBeacon` send JSON as plain text. A route has to ask for that, since any site can send it. */
function typeToDecode(ctx: BindContext, sent: MediaType, shape: Shape | undefined): string {
  const type = typeInForce(ctx, sent);
  if (type !== ContentType.PlainText || ctx.setup.decoderFor(type) !== textDecoder) return type;
  const isNamed = ctx.exchange.acceptsText || ctx.route.accepts?.includes(type);
  return isNamed && shape && takesNoText(shape) ? ContentType.JSON : type;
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
  if (allowsType(allowed, type) || (await bodyOf(ctx).isEmpty())) return;
  throw unsupported(
    type ? `This route does not take ${shorten(type, 100)}` : 'The body has no valid Content-Type',
    allowed,
  );
}

function decodeBody(ctx: BindContext, plan: Plan | undefined): MaybePromise<Decoded> {
  const sent = sentType(ctx);
  refuseCrossSiteForm(ctx, sent.type);
  const type = typeToDecode(ctx, sent, (ctx.route.body ?? plan)?.shape);
  const decoder = ctx.setup.decoderFor(type);
  const body = bodyOf(ctx);
  if (typeof body.parsed === 'string' && type !== typeInForce(ctx, sent)) {
    return body.parsed === '' ? NO_BODY : { value: parseJson(body.parsed, ctx.options.limits), checked: true };
  }
  if (body.parsed !== undefined) {
    return {
      value: checkParsed(body.parsed, ctx.options.limits),
      dialect: decoder && dialectOf(decoder),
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

async function decodeAsFile(ctx: BindContext, plan: Plan): Promise<Decoded> {
  const sent = sentType(ctx);
  refuseCrossSiteForm(ctx, sent.type);
  const type = ctx.exchange.requestType ?? sent.type;
  const decoder = ctx.setup.decoderFor(typeInForce(ctx, sent));
  const body = bodyOf(ctx);
  // An application's own decoder or parser may make the file itself, and check it as it does.
  const mayMakeFile = decoder && !decoder.checked && !dialectOf(decoder);
  if (body.parsed instanceof Blob || (mayMakeFile && !body.declaresMoreThan(ctx.options.limits.body))) {
    const decoded = await (ctx.exchange.decoded ?? decodeBody(ctx, plan));
    if (decoded.value instanceof Blob) return decoded;
  }
  // The file would be the whole envelope, which is never what the sender of a form means.
  if (type === ContentType.Form) {
    throw new ErrResponse(
      415,
      'This route takes the file itself as the body, not in a form. With curl, use -T, not -F.',
    );
  }
  const file = await readFileBody(body, { ...sent, type }, ctx);
  const mayBeNull = type === ContentType.JSON && isNullable(plan.shape as Shape) && file && file.size < 16;
  return { value: mayBeNull && (await file.text()).trim() === 'null' ? null : file, checked: true };
}

/** Where a file is only one of the things that a target takes, it stands for the types that no decoder reads. */
function takesBodyAsFile(ctx: BindContext, shape: Shape): boolean {
  if (!canBe(shape, 'file')) return false;
  return (
    isOnlyFile(shape) || (bodyOf(ctx).parsed === undefined && !ctx.setup.decoderFor(typeInForce(ctx, sentType(ctx))))
  );
}

/** A request with an Idempotency-Key is known by its data as it was sent, which conversion and defaults would change. */
function bindSent(decoded: Decoded, plan: Plan | undefined, ctx: BindContext): MaybePromise<unknown> {
  const { keyed } = ctx.exchange;
  if (!keyed || plan !== ctx.route.body || !plan) return bindDecoded(decoded, plan, 'body', ctx);
  return andThen(arranged(decoded, plan, ctx), async (value) => {
    await keyed.seeBody(decoded.checked ? value : checkParsed(value, ctx.options.limits));
    return bindDecoded({ ...decoded, value, arrange: undefined }, plan, 'body', ctx);
  });
}

function bindWhole(ctx: BindContext, plan: Plan | undefined): MaybePromise<unknown> {
  if (plan?.shape && takesBodyAsFile(ctx, plan.shape)) {
    ctx.exchange.file ??= decodeAsFile(ctx, plan);
    ctx.exchange.decoded ??= ctx.exchange.file;
    return ctx.exchange.file.then((settled) => bindSent(settled, plan, ctx));
  }
  ctx.exchange.decoded ??= decodeBody(ctx, plan);
  return andThen(ctx.exchange.decoded, (settled) => bindSent(settled, plan, ctx));
}

/** Binds to `rows(Target)`. What the headers show to be wrong is refused at once, and the rest in the loop. */
async function bindBodyRows(ctx: BindContext, plan: Plan): Promise<unknown> {
  const sent = sentType(ctx);
  refuseCrossSiteForm(ctx, sent.type);
  const type = typeToDecode(ctx, sent, plan.shape);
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
  return withWordedErrors(ctx, () => (plan?.wrapper?.bindRows ? bindBodyRows(ctx, plan) : bindWhole(ctx, plan)));
}

/** Binds an uploaded file, through the decoder for its type. */
export async function bindFile(ctx: BindContext, file: unknown, plan: Plan | undefined): Promise<unknown> {
  return withWordedErrors(ctx, () => decodeAndBind(ctx, file, plan));
}

async function decodeAndBind(ctx: BindContext, file: unknown, plan: Plan | undefined): Promise<unknown> {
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
  const media = { ...sent, type, charset: sent.charset ?? charsetOf(file) };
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
