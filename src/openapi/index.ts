export { type OpenApiOptions, openapi } from './document.js';
export { docs } from './page/docs.js';
