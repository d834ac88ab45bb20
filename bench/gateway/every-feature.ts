import { once } from 'node:events';
import { WebSocketServer } from 'ws';

export const CTCSS_HZ = 100;

/** Settings that switch every feature on, and a Scriptix stand-in for them that answers at once. */
export async function everyFeature() {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  server.on('connection', (socket) => {
    const send = (message) => socket.send(JSON.stringify(message));
    let chunks = 0;
    socket.on('error', () => {});
    socket.on('message', (data, binary) => {
      if (binary) return ++chunks % 5 === 0 && send({ partial: 'some words so far' });
      if (JSON.parse(data).action === 'start') return send({ state: 'listening' });
      send({ text: 'some words', result: [['some', 0, 300, 0.9]] });
      send({ state: 'stopped' });
    });
  });

  const settings = {
    web: { listen: '127.0.0.1:0' },
    calls: { record: true },
    transcription: {
      provider: 'scriptix',
      url: `ws://127.0.0.1:${server.address().port}/v2/realtime`,
      apiKey: 'bench',
      postToChannel: true,
      keywords: ['mayday'],
    },
    signalling: {
      pages: { toneSets: [{ name: 'Station 1', aHz: 600.9, bHz: 1122.5 }] },
      mdc1200: { enabled: true },
      dtmf: { codes: [{ code: '*123', command: 'ack' }] },
      ctcss: { rxHz: CTCSS_HZ, txHz: CTCSS_HZ, txLevelDb: -30 },
      stationId: { callSign: 'N0CALL', afterLastOverMs: 600_000 },
      courtesyTone: { tonesHz: [880] },
    },
    alarms: ['tonePage', 'mdcEmergency', 'keyword', 'txTimeout'].map((event) => ({ name: event, event })),
    control: { users: ['chief'] },
  };
  return { settings, close: () => server.close() };
}
