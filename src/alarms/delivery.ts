import { join } from 'node:path';
import type { AlarmConfig } from '../config/sections/alarms.ts';
import { siteName } from '../config/sections/control.ts';
import type { FeatureContext } from '../gateway/feature.ts';
import { createCouriers } from './actions/couriers.ts';
import { Pictures } from './actions/pictures.ts';
import { rehearse } from './actions/voice.ts';
import { Dispatcher } from './dispatcher.ts';
import type { Notice } from './notice.ts';
import { MAX_NOTICES, Outbox } from './outbox.ts';
import type { Timeline } from './timeline.ts';
import { compose } from './wording.ts';

export interface Delivery {
  outbox: Outbox;
  /** Gathers what cannot wait for delivery: the picture. */
  prepare(notice: Notice, alarm: AlarmConfig): void;
  stop(): Promise<void>;
}

/** Opens the outbox, and delivers whatever is put in it. */
export async function startDelivery(context: FeatureContext, timeline: Timeline): Promise<Delivery> {
  const { config, log, clock, bus, zello, link } = context;
  const site = siteName(config);
  const outbox = new Outbox(join(config.stateDir, 'outbox.jsonl'), log, clock);
  const pictures = new Pictures(join(config.stateDir, 'outbox-pictures'), context);
  await outbox.open(config.alarms.map(({ name }) => name));
  if (outbox.ownsItsFiles) await pictures.restore(outbox.waiting);

  const messageFor = (notice: Notice) =>
    compose(notice, site, timeline.recall(notice.happened), outbox.isRestored(notice));
  let givenUp = 0;
  function giveUp(notice: Notice, what: string, reason: string): void {
    const text = `${what} is given up. ${reason} The alarm was: ${messageFor(notice).text}`;
    log.error({ alarm: notice.alarm, id: notice.id, givenUp: ++givenUp }, text);
    bus.emit('activity', { kind: 'alarm', text });
  }

  const couriers = createCouriers(context, { site, pictures, messageFor });
  const dispatcher = new Dispatcher({ outbox, couriers, log, clock, giveUp });
  let wasOnline = zello.status.state === 'online';
  const listeners = [
    link.events.on('status', () => dispatcher.dispatch()),
    zello.events.on('status', () => {
      const online = zello.status.state === 'online';
      if (online && !wasOnline) dispatcher.hurry();
      else dispatcher.dispatch();
      wasOnline = online;
    }),
  ];
  outbox.events.on('changed', () => dispatcher.dispatch());
  outbox.events.on('settled', (notice, action) => {
    if (action === 'image') void pictures.discard(notice);
  });
  outbox.events.on('overflow', (notice) => {
    giveUp(notice, `The oldest message for alarm "${notice.alarm}"`, `The outbox is full, with ${MAX_NOTICES}.`);
  });
  dispatcher.dispatch();
  void rehearse(context);

  return {
    outbox,
    prepare(notice, alarm) {
      if (notice.owed.includes('image')) pictures.take(notice, alarm);
    },
    async stop() {
      for (const stopListening of listeners) stopListening();
      await dispatcher.stop();
      pictures.stop();
      await outbox.close();
    },
  };
}
