import { answered, isRefusal } from './replies.js';
import { slotOf } from './slot.js';

type Word = string | Buffer;

/** The part of a client from `createClient` that a channel uses. */
export interface ServerClient {
  readonly isReady: boolean;
  readonly isOpen: boolean;
  readonly options?: { socket?: object | undefined } | undefined;
  sendCommand(command: Word[]): Promise<unknown>;
  duplicate(overrides?: never): ServerClient;
  connect(): Promise<unknown>;
  destroy(): void;
  on(event: 'error' | 'connect', listener: () => void): unknown;
}

/** The part of a client from `createSentinel` that a channel uses. */
interface SentinelClient {
  readonly isReady: boolean;
  getMasterNode(): unknown;
  _execute<T>(isReadonly: boolean, use: (primary: ServerClient) => Promise<T>): Promise<T>;
}

/** The part of a client from `createCluster` that a channel uses. */
interface ClusterClient {
  readonly isOpen: boolean;
  readonly slots: readonly { master: { client?: { isReady: boolean } | undefined } }[];
  nodeClient(node: never): ServerClient | Promise<ServerClient>;
  sendCommand(key: Word, isReadonly: boolean, command: Word[]): Promise<unknown>;
}

export type RedisClient = ServerClient | SentinelClient | ClusterClient;

/** The way to one key, through any kind of client. */
export interface Link {
  /** The key as Redis has it, with the client's prefix. */
  readonly key: Word;
  isReady(): boolean;
  /** Runs a command on the key's primary, at most once. */
  send(command: Word[]): Promise<unknown>;
  /** The application's connection to the key's primary, which knows the address, the password and the TLS settings. */
  primary(): Promise<ServerClient>;
}

function serverLink(client: ServerClient, key: Word): Link {
  return {
    key,
    isReady: () => client.isReady,
    send: (command) => answered(client.sendCommand(command)),
    primary: async () => client,
  };
}

/**
 * A sentinel client's `sendCommand` sends a command again when the connection breaks before the answer, which would
 * publish an event twice. So this goes one level down, and lets the client see only the errors that are safe to retry.
 */
function sentinelLink(client: SentinelClient, key: Word): Link {
  return {
    key,
    isReady: () => client.isReady,
    async send(command) {
      let isWanted = true;
      const attempt = async (primary: ServerClient): Promise<{ reply?: unknown; error?: unknown }> => {
        try {
          return isWanted ? { reply: await primary.sendCommand(command) } : {};
        } catch (error) {
          if (isRefusal(error as Error)) throw error;
          return { error };
        }
      };
      const { reply, error } = await answered(client._execute(false, attempt)).finally(() => {
        isWanted = false;
      });
      if (error) throw error;
      return reply;
    },
    primary: () => answered(client._execute(false, async (primary) => primary)),
  };
}

function clusterLink(client: ClusterClient, key: Word): Link {
  const slot = slotOf(key);
  return {
    key,
    // With `minimizeConnections`, a node has no client until its first command.
    isReady: () => client.isOpen && slot in client.slots && client.slots[slot]?.master.client?.isReady !== false,
    send: (command) => answered(client.sendCommand(key, false, command)),
    primary: () => answered(Promise.resolve(client.nodeClient(client.slots[slot]?.master as never))),
  };
}

/** Raw commands do not get the client's `keyPrefix`. This is the one place where every kind of client shows it. */
function prefixed(client: RedisClient, key: string): Word {
  const prefix = (client as { _keyPrefix?: Word })._keyPrefix ?? '';
  return typeof prefix === 'string' ? prefix + key : Buffer.concat([prefix, Buffer.from(key)]);
}

/** `user` names the function that was given the client. */
export function linkTo(client: RedisClient, key: string, user = 'redisChannel'): Link {
  const has = (...methods: string[]): boolean => methods.every((name) => typeof Object(client)[name] === 'function');
  if (has('getMasterNode', '_execute')) return sentinelLink(client as SentinelClient, prefixed(client, key));
  if (has('nodeClient', 'sendCommand')) return clusterLink(client as ClusterClient, prefixed(client, key));
  if (has('sendCommand', 'duplicate', 'destroy')) return serverLink(client as ServerClient, prefixed(client, key));
  if (has('sendCommand', 'execute')) {
    throw new TypeError(
      `${user} cannot use a pool, whose connections would put commands out of order. ` +
        'Give it a client of its own: await createClient(options).connect().',
    );
  }
  if (has('sendCommand', 'release')) {
    throw new TypeError(`${user} cannot use a lease. Give it the client that createSentinel returned.`);
  }
  throw new TypeError(
    `${user} takes a connected client from the redis package, version 5 or later. ` +
      'Make one with createClient, createSentinel or createCluster.',
  );
}
