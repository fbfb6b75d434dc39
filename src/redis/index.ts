export { redisChannel } from '../streams/redis/channel.js';
