import type { ItemWriter, Responder } from '../contract/responder.js';

/** Node 20 cannot write raw JSON, so bigints pass through as strings that no payload can hold, and lose their quotes. */
function withBigInts(data: unknown, indent: number): string {
  const marker = crypto.randomUUID();
  const text = JSON.stringify(data, (_key, value) => (typeof value === 'bigint' ? marker + value : value), indent);
  return text.replace(new RegExp(`"${marker}(-?\\d+)"`, 'g'), '$1');
}

/** Writes data that has been through the Renderer walk. */
export function writeJson(data: unknown, indent = 0): string {
  try {
    return (indent ? JSON.stringify(data, null, indent) : JSON.stringify(data)) ?? 'null';
  } catch {
    return withBigInts(data, indent);
  }
}

export const jsonResponder: Responder = (value, ctx) => writeJson(value, ctx.options.indent);

jsonResponder.items = (): ItemWriter => {
  let count = 0;
  return { start: '[', end: ']', item: (data) => (count++ > 0 ? ',' : '') + writeJson(data) };
};
