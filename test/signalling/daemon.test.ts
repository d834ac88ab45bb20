import { expect, test } from 'vitest';
import { startSite } from '../support/daemon.ts';
import { dtmf, mdc, page, sequence, toPcm } from './synth.ts';

test('the daemon raises alarms for a page and an emergency, and obeys DTMF, from a USRP node', async () => {
  const { node, run } = await startSite({
    signalling: {
      pages: { toneSets: [{ name: 'Station 1', aHz: 600.9, bHz: 903.2 }] },
      dtmf: { codes: ['off', 'on'].map((state, n) => ({ code: `*A${n}`, command: `link ${state}` })) },
    },
    alarms: [
      { name: 'Tones', event: 'tonePage', text: 'Turn out: {detail}' },
      { name: 'Mayday', event: 'mdcEmergency', text: 'Help: {detail}' },
    ],
  });
  const daemon = await run();
  await node.talk(toPcm(sequence(page(600.9, 903.2), mdc(0x1828, 0, 0x80), dtmf('*A0*A1'))));
  await daemon.logged(/Turn out: Station 1 was paged/);
  await daemon.logged(/Help: Emergency from unit 1828/);
  await daemon.logged(/switched off by DTMF.*switched on by DTMF/s);
  expect(daemon.output.stdout).not.toContain('*A');
});
