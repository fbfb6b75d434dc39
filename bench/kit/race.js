import { moveToLoadCore, start } from './contender.js';

const sum = (earlier, scores) =>
  Object.fromEntries(Object.entries(scores).map(([name, value]) => [name, value + (earlier?.[name] ?? 0)]));

/**
 * Starts every contender, and lets them take turns. `turn(server, isWarmUp)` does some work on one and gives its
 * scores. The result holds, for each contender, its scores by round, summed over that round's turns.
 */
export async function race(module, names, { check, turn, rounds, turnsARound = 1, warmUps = 1, env }) {
  moveToLoadCore();
  const servers = await Promise.all(names.map((name) => start(module, name, { env })));
  try {
    for (const server of servers) await check?.(server);
    for (let round = 0; round < warmUps; round++) for (const server of servers) await turn(server, true);
    const scores = servers.map(() => []);
    for (let lap = 0; lap < rounds * turnsARound; lap++) {
      const round = Math.floor(lap / turnsARound);
      // The order turns, so that nobody always goes first.
      for (let place = 0; place < servers.length; place++) {
        const index = (place + lap) % servers.length;
        scores[index][round] = sum(scores[index][round], await turn(servers[index], false));
      }
    }
    return scores;
  } finally {
    for (const server of servers) server.stop();
  }
}

/** Round by round, one contender's score over another's. */
export const ratios = (ours, theirs, score) => ours.map((each, round) => score(each) / score(theirs[round]));

export const perCpuSecond = ({ work, cpu }) => work / cpu;
