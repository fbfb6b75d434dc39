export { type OpenApiOptions, openapi } from './document.js';
