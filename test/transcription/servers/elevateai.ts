import { peakOf } from '../../../src/audio/levels.ts';
import { samplesOf } from '../../../src/audio/pcm.ts';
import { KEY, listen, webSocketServer } from './listen.ts';

const PARTICIPANTS = ['participantOne', 'participantTwo'];
const PAUSE_MS = 300;
const IDLE_TIMEOUT_MS = 60_000;

/**
 * ElevateAI's real-time protocol. It "hears" a stretch of sound as the word for its level, `words[peak / 1000]`, and
 * reports it at the next pause, on both channels. Each session takes the next of `scripts`.
 */
export async function elevateServer({ words = [], scripts = [], rename = (name) => name } = {}) {
  const violations = [];
  const sessions = [];
  const state = { key: KEY, now: () => 0 };

  const createSession = (id) => {
    const session = {
      id,
      script: scripts[sessions.length] ?? {},
      channels: [],
      segments: [],
      metadata: [],
      phase: 'connecting',
      send(type, content) {
        const text = JSON.stringify({ type, content }).replace(/"(\w+)":/g, (_, name) => `"${rename(name)}":`);
        for (const channel of session.channels) channel?.socket.send(text.replace(type, rename(type)));
      },
      report: (segment) => session.send('punctuatedTranscript', { sentenceSegments: [segment], redactionSegments: [] }),
      end() {
        const punctuatedTranscript = { sentenceSegments: session.segments, redactionSegments: [] };
        session.send('sessionEnded', { interactionIdentifier: id, punctuatedTranscript, summary: 'All is well.' });
        for (const { socket } of session.channels) socket.close(1000);
      },
    };
    sessions.push(session);
    return session;
  };

  const hear = (session, channel, data) => {
    const peak = peakOf(samplesOf(data));
    const ms = data.length / 32;
    if (ms < 20 || ms > 250) violations.push(`a block of ${ms} ms`);
    if (peak > 100) channel.sound ??= { start: channel.ms, peak };
    channel.ms += ms;
    if (peak > 100) channel.sound.end = channel.ms;
    if (!channel.sound || channel.ms - channel.sound.end < PAUSE_MS) return;
    const { start, end, peak: level } = channel.sound;
    const phrase = words[Math.round(level / 1000)];
    const segment = {
      participant: channel.participant,
      startTimeOffset: start,
      endTimeOffset: end,
      phrase,
      score: 0.9,
    };
    channel.sound = undefined;
    if (!phrase) return;
    session.segments.push(segment);
    (session.script.onSegment ?? (() => session.report(segment)))(session, segment);
  };

  const serve = (socket, session, query) => {
    const index = Number(query.channel_index);
    const channel = { socket, query, participant: PARTICIPANTS[index], ms: 0, keepAlives: 0, heardAt: state.now() };
    if (session.channels[index]) violations.push('a session identifier was used again');
    session.channels[index] = channel;
    session.send('channelConnected', { channelIndex: `${index}` });
    if (session.channels[0] && session.channels[1] && !session.script.neverStart) {
      session.phase = 'live';
      session.send('sessionStarted', { interactionIdentifier: session.id });
    }
    socket.on('message', (data, binary) => {
      if (session.phase !== 'live') return violations.push(`a message while ${session.phase}`);
      if (state.now() - channel.heardAt >= IDLE_TIMEOUT_MS) violations.push('a channel was idle for a minute');
      channel.heardAt = state.now();
      if (binary) return hear(session, channel, data);
      const { type, content } = JSON.parse(data);
      if (type === 'keepAlive') channel.keepAlives++;
      else if (type === 'metadata') session.metadata.push(content);
      else if (type === 'sessionEnd') {
        // The other channel's last messages may still be on their way.
        const other = session.channels[1 - index].socket;
        other.ping();
        other.once('pong', () => {
          session.phase = 'ending';
          session.send('sessionEnding');
          (session.script.onEnd ?? session.end)(session);
        });
      } else violations.push(`a message of type ${type}`);
    });
  };

  const server = webSocketServer((url, headers) => {
    const query = Object.fromEntries(url.searchParams);
    const { session_identifier: id, channels, channel_index, participant_role, codec, sample_rate } = query;
    if (!/^\/v1\/audio\/[a-z]+\/default$/.test(url.pathname)) return 404;
    if (headers['x-api-token'] !== state.key) return 401;
    if (!id || !participant_role || !/^2,[01],pcm,16000$/.test([channels, channel_index, codec, sample_rate]))
      return 400;
    const session = sessions.find((one) => one.id === id) ?? createSession(id);
    return session.script.statuses?.[channel_index] ?? ((socket) => serve(socket, session, query));
  });
  return Object.assign(state, { url: await listen(server, violations, 'ws'), sessions });
}
