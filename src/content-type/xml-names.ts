export const XSI = 'http://www.w3.org/2001/XMLSchema-instance';
export const XML_NAMESPACE = 'http://www.w3.org/XML/1998/namespace';

const START =
  'A-Z_a-z\\xC0-\\xD6\\xD8-\\xF6\\xF8-\\u02FF\\u0370-\\u037D\\u037F-\\u1FFF\\u2070-\\u218F\\u2C00-\\u2FEF' +
  '\\u3001-\\uD7FF\\uF900-\\uFDCF\\uFDF0-\\uFFFD';
const NAME = new RegExp(`^[${START}][\\u0300-\\u036F${START}\\d.\\xB7\\u203F\\u2040-]*$`);

/** Whether a key can be an element's name. One with a colon cannot: its prefix would be undeclared. */
export function isXmlName(key: string): boolean {
  return NAME.test(key);
}
