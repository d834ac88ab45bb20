import jpeg from 'jpeg-js';

/** A picture that is red on the left and blue on the right. */
export function testJpeg(width = 640, height = 480) {
  const data = Buffer.alloc(width * height * 4);
  for (let pixel = 0; pixel < width * height; pixel++) data[4 * pixel + (pixel % width < width / 2 ? 0 : 2)] = 255;
  return jpeg.encode({ width, height, data }, 80).data;
}
