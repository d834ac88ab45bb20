/** G.729 works in frames of 10 ms. With Annex B, a 2-byte silence description (SID) can take a frame's place. */
export const G729 = { frameSamples: 80, frameBytes: 10, sidBytes: 2 } as const;

/** Speech, a SID, or nothing, which stands for silence that has not changed. */
export function isFrame({ length }: Buffer): boolean {
  return length === G729.frameBytes || length === G729.sidBytes || length === 0;
}

export function endsInSid(payload: Buffer): boolean {
  return payload.length % G729.frameBytes === G729.sidBytes;
}
