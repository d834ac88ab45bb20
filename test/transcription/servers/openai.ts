import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { listen } from './listen.ts';

/** A server that takes one multipart request at a time. Each takes the next of `replies`, given the response. */
export async function openAiServer({ replies = [], path = '/v1/audio/transcriptions' } = {}) {
  const violations = [];
  const requests = [];
  let open;
  const server = createServer(async (request, response) => {
    if (request.method !== 'POST' || request.url !== path) return response.writeHead(404).end('File Not Found');
    const headers = { 'content-type': request.headers['content-type'] };
    const form = await new Response(await buffer(request), { headers }).formData();
    if (open && !open.writableEnded && !open.destroyed) violations.push('two requests at once');
    open = response;

    const { file, ...fields } = Object.fromEntries(form);
    const wav = Buffer.from(await file.arrayBuffer());
    const format = [wav.toString('latin1', 8, 12), wav.readUInt16LE(22), wav.readUInt32LE(24), wav.readUInt16LE(34)];
    if (`${format}` !== 'WAVE,1,16000,16' || !file.name.endsWith('.wav')) violations.push(`a file of ${format}`);
    const reply = replies[requests.length] ?? (() => response.end(JSON.stringify({ text: ' Hello\n world.\n' })));
    requests.push({ fields, pcm: wav.subarray(44), authorization: request.headers.authorization, response });
    reply(response);
  });
  return { url: await listen(server, violations, 'http'), requests };
}
