// Loaded ahead of a gateway in a child process. It sets the wall clock wrong, and reads what the kernel cannot see.
let wallErrorMs = 0;
const TrueDate = Date;
const now = () => TrueDate.now() + wallErrorMs;
globalThis.Date = new Proxy(TrueDate, {
  construct: (target, given) => new target(...(given.length > 0 ? given : [now()])),
  get: (target, name) => (name === 'now' ? now : target[name]),
});

process.on('message', ({ call, given }) => {
  if (call === 'setWallError') [wallErrorMs] = given;
  if (call !== 'vitals') return;
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  const timers = process.getActiveResourcesInfo().filter((name) => name === 'Timeout').length;
  process.send({ call, given: [{ heapMb: (heapUsed + arrayBuffers) / 2 ** 20, timers }] });
});
process.on('disconnect', () => process.exit(1));
