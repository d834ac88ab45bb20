import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';

/** A chip made by gpio-sim. Unlike a Pi's, it lets go of a line that is released, which then follows its pull. */
export function createGpioChip(label = 'pinctrl-bcm2711', lines = 58) {
  const config = `/sys/kernel/config/gpio-sim/${label}`;
  const read = (path) => readFileSync(path, 'utf8').trim();
  mkdirSync(`${config}/bank0`, { recursive: true });
  writeFileSync(`${config}/bank0/num_lines`, String(lines));
  writeFileSync(`${config}/bank0/label`, label);
  writeFileSync(`${config}/live`, '1');
  const name = read(`${config}/bank0/chip_name`);
  const folder = `/sys/devices/platform/${read(`${config}/dev_name`)}/${name}`;
  return {
    name,
    label,
    lines,
    /** The electrical level. */
    isHigh: (pin: number) => read(`${folder}/sim_gpio${pin}/value`) === '1',
    /** Drives an input, or sets where an output rests while nobody holds it. */
    pull: (pin: number, high: boolean) =>
      writeFileSync(`${folder}/sim_gpio${pin}/pull`, high ? 'pull-up' : 'pull-down'),
  };
}
