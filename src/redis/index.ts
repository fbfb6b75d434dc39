export { redisChannel } from '../streams/redis/channel.js';
export { redisKeys } from './keys.js';
