import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { OperatorError } from '../../src/base/errors.ts';
import { loadConfig } from '../../src/config/load.ts';
import { tempDir } from '../support/temp.ts';
import { load, refusal, refused, saved, USRP, WIRED } from './support.ts';

const CLEAN = `# Café site
zello:
  network: acme
  username: gâteway
  password: 0123
  channels:
    - 146.520
    - North Side
radio:
  type: usrp
  duplex: false
timing:
  hangMs: 900
`;
const withPassword = (typed) => USRP.replace('hunter-2', () => typed);
const utf16 = (text) => Buffer.from(text, 'utf16le');

describe('a file as people save it', () => {
  test('keeps scalars as typed', () => {
    expect(load(CLEAN)).toMatchObject({
      zello: { username: 'gâteway', password: '0123', channels: ['146.520', 'North Side'] },
      radio: { duplex: false },
      timing: { hangMs: 900 },
    });
  });

  test.each([
    ['a BOM', `\ufeff${CLEAN}`],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['UTF-16LE', utf16(`\ufeff${CLEAN.replaceAll('\n', '\r\n')}`)],
    ['UTF-16BE', utf16(`\ufeff${CLEAN}`).swap16()],
    ['UTF-16 with no BOM', utf16(CLEAN)],
    ['tabs', CLEAN.replaceAll('  ', '\t')],
    ['no-break spaces', CLEAN.replaceAll('  ', '\u00a0\u00a0').replaceAll(/([:-]) /g, '$1\u00a0')],
    ['trailing spaces', CLEAN.replaceAll('\n', ' \t\n')],
    ['curly quotes', CLEAN.replace('0123', '“0123”').replace('North Side', '‘North Side’').replace('900', '”900”')],
    ['quoted numbers', CLEAN.replace('900', '"900"')],
    ['no for false', CLEAN.replace('false', 'No')],
    ['a choice in capitals', CLEAN.replace('usrp', 'USRP')],
    ['empty values', `${CLEAN}  preRollMs:\n  kerchunkMs: ""\n  jitterMs: ~\nweb:\naccess:\n  allow:\n  deny: ""\n`],
    ['a document marker', `---\n${CLEAN}...\n`],
    ['a legacy code page in a comment', Buffer.concat([Buffer.from('# Caf\xe9\n', 'latin1'), Buffer.from(CLEAN)])],
    [
      'JSON',
      `{\n\t"zello": {"network":"acme","username":"g\\u00e2teway","password":"0123","channels":[146.520,"North Side"]},
      "radio": {"type":"usrp","duplex":false}, "timing": {"hangMs":900,"jitterMs":null},\n}`,
    ],
  ])('reads the same with %s', (_, content) => {
    expect(load(content)).toEqual(load(CLEAN));
  });

  test.each(['no', 'true', '1e3', '0x1F', '1_000', '12:30', 'a#b', '2024-01-02'])('keeps the password %s', (typed) => {
    expect(load(withPassword(typed)).zello.password).toBe(typed);
  });

  test('reads `activeLow: no` as false', () => {
    const wired = (typed) => WIRED.replace('pin: 17', `pin: 17, activeLow: ${typed}`);
    expect(['no', '"no"', 'off', 'yes'].map((typed) => load(wired(typed)).radio.ptt.activeLow)).toEqual([
      false,
      false,
      false,
      true,
    ]);
  });

  test('follows an alias', () => {
    const config = load(`${USRP}access:\n  allow: &crew [ann, bob]\n  deny: *crew\n`);
    expect(config.access.deny).toEqual(['ann', 'bob']);
  });
});

describe('a file that cannot be trusted', () => {
  test.each([
    '*s3cret',
    '&s3cret',
    '!s3cret',
    '!s3cret more',
    '@s3cret',
    '%s3cret',
    '{s3cret}',
    '[s3cret',
    '"s3cret',
    '"s3\\cret"',
    '“s3cret',
    's3cret: x',
    '|s3cret',
    "'s3'cret'",
    '{a: b, s3cret}',
  ])('refuses the password %s by its line, without repeating it', (typed) => {
    const { message, exitCode } = refused(withPassword(typed));
    expect(exitCode).toBe(78);
    expect(message).toMatch(/line [45]: /);
    expect(message).not.toMatch(/s3|cret/);
  });

  test.each(['password:s3cret', 'password=s3cret', 'password s3cret', 's3cret'])(
    'does not repeat the line %s',
    (line) => {
      expect(refused(USRP.replace('password: hunter-2', line)).message).not.toContain('s3cret');
      expect(refused(`zello:\n  ${line}\n`).message).not.toContain('s3cret');
    },
  );

  test('refuses a key set twice, naming both lines', () => {
    expect(refused(`${USRP}timing:\n  hangMs: 1\n  hangMs: 2\n`).message).toContain(
      'line 10: timing.hangMs is set twice, here and on line 9',
    );
  });

  test('refuses a name that YAML would cut short at its #', () => {
    const withChannel = (typed) => USRP.replace('[Dispatch]', `\n    - ${typed}`);
    expect(refused(withChannel('Station #1')).message).toContain('zello.channels ends in # and a number');
    expect(load(withChannel("'Station #1' #2")).zello.channels).toEqual(['Station #1']);
    expect(load(withChannel('Station # 1 of 2')).zello.channels).toEqual(['Station']);
  });

  test('refuses tabs mixed with spaces', () => {
    expect(refused(`${USRP}\tduplex: yes\n`).message).toMatch(/line 8: duplex is indented with a tab/);
  });

  test('refuses to guess a code page', () => {
    expect(refused(Buffer.from(withPassword('caf\xe9'), 'latin1')).message).toContain('line 4 is not UTF-8');
  });

  test('refuses what is too large, endless, binary or absent', () => {
    expect(refused(`${USRP}${'# padding\n'.repeat(30_000)}`).message).toContain('larger than 256 KiB');
    expect(refusal(() => loadConfig('/dev/zero', {})).message).toContain('larger than 256 KiB');
    expect(refused(Buffer.from([0x50, 0x4b, 3, 4, 0, 0, 0])).message).toContain('not text');
    expect(refusal(() => loadConfig(tempDir(), {}))).toMatchObject({
      exitCode: 78,
      message: expect.stringContaining('is a folder'),
    });
    expect(refusal(() => loadConfig(`${tempDir()}/no.yaml`, {})).message).toContain('no such file');
  });

  test('stops an alias bomb, a loop and deep nesting', () => {
    const levels = Array.from({ length: 8 }, (_, n) => `a${n + 1}: &a${n + 1} [${`*a${n},`.repeat(10)}]`);
    for (const content of [
      ['a0: &a0 [x]', ...levels].join('\n'),
      'a: &a [*a]',
      `a: ${'['.repeat(99)}${']'.repeat(99)}`,
      `a:\n  ${'- '.repeat(20_000)}x\nb: c`,
    ]) {
      expect(refused(content).message).toContain('more than 20000 values');
    }
    expect(refused(`a: ${'['.repeat(50_000)}`).exitCode).toBe(78);
  });

  test('treats __proto__ as one more unknown key', () => {
    const { faults } = refused(`${USRP}__proto__: { polluted: 1 }\nconstructor: { prototype: { polluted: 1 } }\n`);
    expect(faults.map(({ key }) => key)).toEqual(['__proto__', 'constructor']);
    expect({}.polluted).toBeUndefined();
  });

  test('is loaded or refused in words, however it is mangled', () => {
    const folder = tempDir();
    const edit = fc.tuple(
      fc.nat(WIRED.length),
      fc.nat(4),
      fc.constantFrom(...'\n\t :-#[]{}"\'*&!|>,?x0', '\n  ', '- ', ''),
    );
    const mangle = (edits) =>
      edits.reduce((text, [at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut), WIRED);
    const property = fc.property(fc.array(edit, { maxLength: 4 }), (edits) => {
      try {
        loadConfig(saved(mangle(edits), 'radiogate.yaml', folder), {});
      } catch (error) {
        expect(error).toBeInstanceOf(OperatorError);
        expect(error.exitCode).toBe(78);
      }
    });
    fc.assert(property, { seed: 7, numRuns: 300 });
  });
});
