export { docs } from './docs.js';
export { type OpenApiOptions, openapi } from './document.js';
