import { samplesOf } from '../../../src/audio/pcm.ts';
import { KEY, listen, webSocketServer } from './listen.ts';

const HELLO = [
  ['hello', 100, 400, 0.9],
  ['world', 400, 800, 0.7],
];

/**
 * Scriptix's real-time protocol. Each connection takes the next of `scripts`, which may refuse it with a `status` or
 * replace what is done `onStart`, `onAudio` or `onStop`. `recognise` turns a session's PCM into timed words.
 */
export async function scriptixServer({ scripts = [], shape = 'spec', recognise = async (_pcm) => HELLO } = {}) {
  const violations = [];
  const sessions = [];
  const state = { connections: 0, key: KEY };

  const serve = (socket, url, script) => {
    const chunks = [];
    let phase = 'new';
    const session = {
      socket,
      query: Object.fromEntries(url.searchParams),
      start: undefined,
      stopAsked: false,
      audio: () => samplesOf(Buffer.concat(chunks)),
      send: (message) => socket.send(JSON.stringify(message)),
      listen() {
        phase = 'listening';
        session.send({ state: 'listening' });
      },
      partial: (text) => session.send(shape === 'spec' ? { partial: text } : { text, is_final: false, offset_ms: 0 }),
      final(words) {
        const text = words.map(([word]) => word).join(' ');
        session.send(shape === 'spec' ? { text, result: words } : { text, is_final: true, offset_ms: 0, words });
      },
      async finish() {
        session.final(await recognise(Buffer.concat(chunks)));
        session.send({ state: 'stopped' });
      },
    };
    const refuse = (error) => {
      violations.push(error);
      session.send({ error });
    };
    sessions.push(session);
    socket.on('message', (data, binary) => {
      if (binary) {
        if (phase !== 'listening') return refuse('Session not started');
        if (data.length !== 3200) violations.push(`${data.length} bytes are not 100 ms`);
        chunks.push(data);
        return script.onAudio?.(session, chunks.length);
      }
      const message = JSON.parse(data);
      if (message.action === 'stop' && phase === 'listening') {
        phase = 'stopped';
        session.stopAsked = true;
        return (script.onStop ?? session.finish)(session);
      }
      if (message.action !== 'start') return refuse('Session not started');
      if (phase === 'stopped') return refuse('restarting of sessions is not supported');
      if (phase !== 'new')
        return refuse('backend Client tried to start a new session while there is already listening');
      phase = 'loading';
      session.start = message;
      session.send({ state: 'loading' });
      (script.onStart ?? session.listen)(session);
    });
  };

  const server = webSocketServer((url, headers) => {
    const script = scripts[state.connections++] ?? {};
    if (url.pathname !== '/v2/realtime' || !url.searchParams.has('language')) return 404;
    if (headers['x-zoom-s2t-key'] !== state.key) return 401;
    return script.status ?? ((socket) => serve(socket, url, script));
  });
  return Object.assign(state, { url: await listen(server, violations, 'ws'), sessions });
}
