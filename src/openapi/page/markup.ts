import { type Html, html } from '../../responders/html/template.js';
import { DOCUMENT, START } from './assets.js';

function frame(title: string, head: Html | undefined, body: Html): Html {
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="icon" href="data:,">
${head}
</head>
<body>
${body}
</body>
</html>
`;
}

/** The page. `folder` is the relative address of its files, with a slash at its end. */
export function swaggerPage(title: string, folder: string): Html {
  return frame(
    title,
    html`<link rel="stylesheet" href="${folder}swagger-ui.css">`,
    html`<div id="swagger-ui"></div>
<noscript>This page needs JavaScript. The API is described in <a href="${folder}${DOCUMENT}">${DOCUMENT}</a>.</noscript>
<script src="${folder}swagger-ui-bundle.js"></script>
<script src="${folder}${START}"></script>`,
  );
}

/** What stands in for the page where Swagger UI is not installed. */
export function missingPage(title: string, folder: string): Html {
  return frame(
    title,
    undefined,
    html`<h1>${title}</h1>
<p>This page needs the package swagger-ui-dist. Install it: <code>npm install swagger-ui-dist</code></p>
<p>The API is described in <a href="${folder}${DOCUMENT}">${DOCUMENT}</a>, which is served without it.</p>`,
  );
}
