/**
 * What starts Swagger UI in the browser. It is a file of its own, since the page's policy allows no inline script.
 *
 * Swagger UI renders the HTML and the images in a Markdown description. To keep them text, it is given noncharacters in
 * place of `<` and of an image's `!`, and the text nodes get the real ones back before they are painted. Escapes would
 * not do, because they show as they are in code spans.
 */
export const START_SCRIPT = String.raw`(() => {
  const script = document.currentScript.src;
  const root = document.getElementById('swagger-ui');

  const hide = (text) => text.replaceAll('<', '\uFDD0').replaceAll('![', '\uFDD1[');
  const show = (text) => text.replaceAll('\uFDD0', '<').replaceAll('\uFDD1', '!');
  const Markdown = (Original, { React }) => (props) =>
    React.createElement(Original, { ...props, source: typeof props.source === 'string' ? hide(props.source) : '' });

  function restore(node) {
    if (node.nodeType !== Node.TEXT_NODE) node.childNodes.forEach(restore);
    else if (node.parentElement?.closest('.markdown, .renderedMarkdown')) node.data = show(node.data);
  }
  new MutationObserver((changes) => {
    for (const change of changes) change.addedNodes.forEach(restore);
  }).observe(root, { childList: true, subtree: true });

  SwaggerUIBundle({
    domNode: root,
    url: new URL('openapi.json', script).href,
    oauth2RedirectUrl: new URL('oauth2-redirect.html', script).href,
    validatorUrl: null,
    queryConfigEnabled: false,
    deepLinking: true,
    plugins: [() => ({ wrapComponents: { Markdown } })],
  });
})();
`;
