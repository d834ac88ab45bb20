import koffi from 'koffi';
import { OperatorError } from '../../base/errors.ts';
import { libc, systemError } from '../system-calls.ts';

/** A pointer that libasound gave out. */
export type Handle = unknown;

function loadLibrary() {
  try {
    return koffi.load('libasound.so.2');
  } catch {
    throw new OperatorError('The ALSA library is missing. Install it: sudo apt install libasound2-dev');
  }
}

const library = loadLibrary();

/** Binds a function by its C prototype. `long` and pointers take the machine's own width. */
export function bind<Result = number>(prototype: string): (...args: unknown[]) => Result {
  return library.func(prototype);
}

/** libasound returns a negative errno on failure. */
export function checked(result: number): number {
  if (result < 0) throw systemError(-result);
  return result;
}

/** Memory for one of libasound's opaque structs, such as `snd_pcm_hw_params`. */
export function blank(struct: string): () => Buffer {
  const size = Number(bind(`size_t ${struct}_sizeof()`)());
  return () => Buffer.alloc(size);
}

// By itself libasound prints several lines at each failed open. Its handler may be called from the capture thread,
// so it is replaced by a C function that does nothing of note.
bind('int snd_lib_error_set_handler(void *handler)')(libc.symbol('getpid'));
