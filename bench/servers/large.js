// The contenders for large bodies. Each binds a list of records, and answers with their number and the last one.
import { XMLParser } from 'fast-xml-parser';
import Papa from 'papaparse';
import { handler } from 'renderbind/node';
import { z } from 'zod';

const Products = z.array(z.object({ id: z.int(), name: z.string(), price: z.number(), inStock: z.boolean() }));
const summary = (products) => ({ count: products.length, last: products.at(-1) });

export const ours = () => handler({ body: Products }, ({ body }) => summary(body));

/** Bare node:http, which reads the whole body, parses it and hands it to the same schema. */
const parsingWith = (parse) => (req, res) => {
  const chunks = [];
  req.on('data', (chunk) => chunks.push(chunk));
  req.on('end', () => {
    const products = Products.parse(parse(Buffer.concat(chunks).toString()));
    res.setHeader('content-type', 'application/json; charset=utf-8').end(JSON.stringify(summary(products)));
  });
};

export const json = () => parsingWith(JSON.parse);
export const papaParse = () =>
  parsingWith((text) => Papa.parse(text, { header: true, dynamicTyping: true, skipEmptyLines: true }).data);
export function fastXmlParser() {
  const parser = new XMLParser();
  // With `true` it refuses ill-formed XML, as renderbind does.
  return parsingWith((text) => parser.parse(text, true).products.product);
}
