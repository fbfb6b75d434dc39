// Servers that fail over. Each group gives a `primary`, its `replica`, a way to `connect`, and `failOver`.
import { createCluster, createSentinel } from 'redis';
import { expect } from 'vitest';
import { connected, freePort, startRedis } from './redis.js';

const PATIENT = { timeout: 40_000 };
const AT_ONCE = 'repl-diskless-sync-delay 0';
const address = ({ port }) => ({ host: '127.0.0.1', port });

/** Waits until the replica has all that the primary has by now. */
export async function replicated({ primary, replica }) {
  await expect.poll(() => replica.command('INFO'), PATIENT).toContain('master_link_status:up');
  const offset = await primary.count('master_repl_offset');
  await expect.poll(() => replica.count('slave_repl_offset'), PATIENT).toBeGreaterThanOrEqual(offset);
}

/** From here on, the replica gets nothing. */
export async function cutReplication({ primary }) {
  await primary.command('ACL', 'SETUSER', 'default', '-psync', '-sync');
  await primary.command('CLIENT', 'KILL', 'TYPE', 'replica');
}

export async function startSentinel() {
  const primary = await startRedis(async () => [AT_ONCE]);
  const replica = await startRedis(async () => [`replicaof 127.0.0.1 ${primary.port}`]);
  await replicated({ primary, replica });
  const settings = [
    `sentinel monitor main 127.0.0.1 ${primary.port} 1`,
    'sentinel down-after-milliseconds main 1500',
    'sentinel failover-timeout main 3000',
  ];
  const sentinel = await startRedis(async () => settings, ['--sentinel']);
  const replicas = async () => JSON.stringify(await sentinel.command('SENTINEL', 'REPLICAS', 'main'));
  await expect.poll(replicas, PATIENT).toMatch(/"master-link-status"."ok"/);
  return {
    primary,
    replica,
    connect: (options = {}) =>
      connected(createSentinel({ name: 'main', sentinelRootNodes: [address(sentinel)], ...options })),
    failOver: primary.kill,
    handOver: () => sentinel.command('SENTINEL', 'FAILOVER', 'main'),
  };
}

/** Two shards. The key `news` is on `primary`, and the upper half of the slots on `neighbour`. */
export async function startCluster() {
  const startNode = async () => {
    let bus = 0;
    const node = await startRedis(async () => {
      bus = await freePort();
      return ['cluster-enabled yes', `cluster-port ${bus}`, 'cluster-node-timeout 3000', AT_ONCE];
    });
    return { ...node, bus, id: await node.command('CLUSTER', 'MYID') };
  };
  const nodes = await Promise.all([startNode(), startNode(), startNode()]);
  const [primary, replica, neighbour] = nodes;
  await primary.command('CLUSTER', 'ADDSLOTSRANGE', '0', '8191');
  await neighbour.command('CLUSTER', 'ADDSLOTSRANGE', '8192', '16383');
  for (const [index, node] of nodes.entries()) {
    await node.command('CLUSTER', 'SET-CONFIG-EPOCH', `${index + 1}`);
    for (const { port, bus } of nodes.slice(0, index))
      await node.command('CLUSTER', 'MEET', '127.0.0.1', `${port}`, `${bus}`);
  }
  for (const node of nodes)
    await expect.poll(() => node.command('CLUSTER', 'INFO'), PATIENT).toContain('cluster_state:ok');
  await replica.command('CLUSTER', 'REPLICATE', primary.id);
  await replicated({ primary, replica });
  for (const node of nodes)
    await expect.poll(() => node.command('CLUSTER', 'NODES'), PATIENT).toContain(`slave ${primary.id}`);
  const quick = {
    rootNodes: nodes.map((node) => ({ socket: address(node) })),
    topologyRefreshOnReconnectionAttemptStrategy: 200,
  };
  return {
    primary,
    replica,
    neighbour,
    connect: (options = {}) => connected(createCluster({ ...quick, ...options })),
    async failOver() {
      await primary.kill();
      // One shard that is left cannot hold a vote.
      await replica.command('CLUSTER', 'FAILOVER', 'TAKEOVER');
    },
    handOver: () => replica.command('CLUSTER', 'FAILOVER'),
  };
}
