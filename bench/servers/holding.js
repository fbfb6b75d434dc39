// Servers that tell, at /hold, the most CPU time that has passed between two turns of their event loop.
import { binding } from './binding.js';
import { json } from './large.js';

function watched(listener) {
  const cpuMs = () => Object.values(process.cpuUsage()).reduce((sum, micros) => sum + micros / 1000, 0);
  let [last, longest] = [cpuMs(), 0];
  setInterval(() => {
    longest = Math.max(longest, cpuMs() - last);
    last = cpuMs();
  }, 1);
  return (req, res) => {
    if (req.url !== '/hold') return listener(req, res);
    setTimeout(() => {
      res.end(String(longest));
      longest = 0;
    }, 5);
  };
}

export const ours = () => watched(binding());
export const peer = () => watched(json());
