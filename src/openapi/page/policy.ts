interface Server {
  url?: unknown;
  variables?: Record<string, { default?: string; enum?: string[] }>;
}

const membersOf = (value: unknown): Record<string, unknown>[] => Object.values(Object(value)).map(Object);

/** A server's address with each value that its variables list. */
function addressesOf({ url, variables = {} }: Server): string[] {
  return Object.entries(variables).reduce(
    (urls, [name, variable]) =>
      urls.flatMap((each) => (variable.enum ?? [variable.default]).map((value) => each.split(`{${name}}`).join(value))),
    [String(url)],
  );
}

/** What the page calls: the servers of the document, its paths and its operations, and where it signs in. */
function calledBy(document: Record<string, unknown>): unknown[] {
  const paths = membersOf(document.paths);
  const servers = [document, ...paths, ...paths.flatMap(membersOf)].flatMap((part) => membersOf(part.servers));
  const schemes = membersOf(Object(document.components).securitySchemes);
  return [
    ...servers.flatMap(addressesOf),
    ...schemes.map((scheme) => scheme.openIdConnectUrl),
    ...schemes.flatMap((scheme) => membersOf(scheme.flows)).map((flow) => flow.tokenUrl),
  ];
}

/** An address as a source of a policy. A relative one needs none, and nothing but a plain host may get into the header. */
function sourcesOf(address: unknown): string[] {
  if (typeof address !== 'string') return [];
  const urls = address.startsWith('//') ? [`http:${address}`, `https:${address}`] : [address];
  return urls
    .filter((url) => URL.canParse(url))
    .map((url) => new URL(url).origin)
    .filter((origin) => /^https?:\/\/[\w.-]+(?::\d+)?$/.test(origin));
}

/** The Content-Security-Policy of the page for this document. */
export function policyFor(document: object): string {
  const sources = new Set(calledBy({ ...document }).flatMap(sourcesOf));
  return [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    // The style sheet holds its icons as data, and an image that the API answers with is shown as a blob.
    'img-src data: blob:',
    "media-src 'self'",
    ["connect-src 'self'", ...sources].join(' '),
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join('; ');
}
