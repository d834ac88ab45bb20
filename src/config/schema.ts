import { choice, type Fault, flag, path, type Settings } from './fields.ts';
import { alarmSettings, checkAlarms } from './sections/alarms.ts';
import { calls, checkCalls } from './sections/calls.ts';
import { access, audio, checkLink, timing } from './sections/link.ts';
import { checkNetworkPorts, networkPorts } from './sections/network-ports.ts';
import { checkSignalling, signalling } from './sections/signalling.ts';
import { checkSoundcard, gpio, soundcard } from './sections/soundcard.ts';
import { checkTranscription, transcription } from './sections/transcription.ts';
import { checkWeb, web } from './sections/web.ts';
import { checkZello, zello } from './sections/zello.ts';

/** Every setting. Validation, the variables and the reference page all come from this. */
export const schema = {
  zello,
  radio: {
    type: choice(['soundcard', 'usrp', 'rtp'], { doc: 'How the radio is attached.', default: 'soundcard' }),
    duplex: flag({ doc: 'The radio can receive while it transmits, as a repeater does.', default: false }),
    direction: choice(['both', 'receiveOnly', 'transmitOnly'], {
      doc: 'A receive-only gateway never keys the radio. A transmit-only one sends no radio audio to Zello.',
      default: 'both',
    }),
    ...soundcard,
    ...networkPorts,
  },
  gpio,
  timing,
  audio,
  access,
  ...alarmSettings,
  signalling,
  calls,
  transcription,
  web,
  log: {
    level: choice(['debug', 'info', 'warn', 'error'], { doc: 'The least serious messages logged.', default: 'info' }),
    format: choice(['auto', 'json', 'text'], {
      doc: '`auto` is text on a terminal, and JSON elsewhere.',
      default: 'auto',
    }),
  },
  stateDir: path({
    doc: "Where state is kept: the service's state folder under systemd, otherwise the user's XDG state folder.",
    default: '',
  }),
};

export type Config = Settings<typeof schema>;

/** Rules that span several keys. */
export const checks: readonly ((config: Config) => Fault[])[] = [
  checkZello,
  checkSoundcard,
  checkNetworkPorts,
  checkLink,
  checkAlarms,
  checkSignalling,
  checkCalls,
  checkTranscription,
  checkWeb,
];
