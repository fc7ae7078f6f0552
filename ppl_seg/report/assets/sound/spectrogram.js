// Pictures of spans: spectrograms of the sound, or else the features themselves.

const FFT = 256;
const WINDOW = 160; // 10 ms: short enough to show formants rather than harmonics
const STEP = 40;
const BINS = 112; // up to 7 kHz
const RANGE_DB = 56;
const RAMP = [[14, 12, 38], [56, 22, 96], [135, 40, 112], [214, 76, 88], [250, 155, 80], [253, 244, 196]];

const COLOURS = Array.from({ length: 256 }, (_, level) => {
  const along = (level / 256) * (RAMP.length - 1);
  const [low, high] = RAMP.slice(Math.floor(along));
  return [...low.map((value, c) => value + (high[c] - value) * (along % 1)), 255];
});
const wave = (size, shape) => Float32Array.from({ length: size }, (_, i) => shape((2 * Math.PI * i) / size));
const HANN = wave(WINDOW, (angle) => 1 - Math.cos(angle));
const [COS, SIN] = [wave(FFT, Math.cos), wave(FFT, Math.sin)];
const REVERSED = Uint8Array.from(COS, (_, i) =>
  parseInt([...i.toString(2).padStart(Math.log2(FFT), "0")].reverse().join(""), 2));

/** The discrete Fourier transform, in place, of input that is in bit-reversed order. */
function transform(real, imaginary) {
  for (let half = 1; half < FFT; half *= 2) {
    for (let k = 0; k < half; k++) {
      const turn = (k * FFT) / (2 * half);
      const c = COS[turn], s = -SIN[turn];
      for (let a = k, b = k + half; a < FFT; a += 2 * half, b += 2 * half) {
        const x = real[b] * c - imaginary[b] * s, y = real[b] * s + imaginary[b] * c;
        real[b] = real[a] - x;
        imaginary[b] = imaginary[a] - y;
        real[a] += x;
        imaginary[a] += y;
      }
    }
  }
}

/** Levels from 0 to 255: `BINS` for each step of the sound, with 6 dB an octave of emphasis. */
function spectra({ values }) {
  const steps = Math.ceil(values.length / STEP);
  const levels = new Uint8ClampedArray(steps * BINS);
  const real = new Float32Array(FFT), imaginary = new Float32Array(FFT);
  const loudest = 17; // dB; every utterance has been brought to the same level
  for (let t = 0; t < steps; t++) {
    real.fill(0);
    imaginary.fill(0);
    for (let i = 0, at = t * STEP - (WINDOW - STEP) / 2; i < WINDOW; i++, at++) {
      real[REVERSED[i]] = HANN[i] * (values[at] - 0.95 * values[at - 1] || 0);
    }
    transform(real, imaginary);
    for (let f = 0; f < BINS; f++) {
      const decibels = 10 * Math.log10(real[f] ** 2 + imaginary[f] ** 2 + 1e-12);
      levels[t * BINS + f] = 255 * (1 + (decibels - loudest) / RANGE_DB);
    }
  }
  return levels;
}

async function paint(canvas, span) {
  const part = await excerpt(span);
  if (!part) return;
  const rows = hasSound(span) ? BINS : part.width;
  const levels = hasSound(span) ? spectra(part) : part.values;
  if (!levels.length) return;
  const image = new ImageData(levels.length / rows, rows);
  levels.forEach((level, i) => {
    const pixel = (rows - 1 - (i % rows)) * image.width + Math.floor(i / rows);
    image.data.set(COLOURS[level], 4 * pixel);
  });
  Object.assign(canvas, { width: image.width, height: rows });
  canvas.getContext("2d").putImageData(image, 0, 0);
  canvas.classList.add("painted");
}

const unpainted = new WeakMap();
const watcher = new IntersectionObserver((changes) => {
  for (const { target, isIntersecting } of changes) {
    if (!isIntersecting) continue;
    watcher.unobserve(target);
    paint(target, unpainted.get(target));
  }
});

/** A canvas that is painted once it comes into view. */
function picture(span) {
  const canvas = h("canvas", { width: 1, height: 1, "aria-hidden": true });
  unpainted.set(canvas, span);
  watcher.observe(canvas);
  return canvas;
}

/**
 * A picture of `inner` with up to `frames` dimmed on each side: its `element`, its `span`, and the
 * element `inside` the edges. `along` and `frameAt` turn frames into positions and back.
 */
function inContext(inner, frames) {
  const span = widened(inner, frames), length = span.offset - span.onset;
  const along = (frame) => `${(100 * (frame - span.onset)) / length}%`;
  const inside = h("div.inside");
  const element = h("div.tile.context", { onclick: () => play([inner], () => inside) }, picture(span), inside);
  live(inside, () => Object.assign(inside.style, { left: along(inner.onset), width: along(span.onset + inner.offset - inner.onset) }));
  function frameAt(x) {
    const { left, width } = element.getBoundingClientRect();
    return span.onset + Math.round((length * (x - left)) / width);
  }
  return { element, span, inside, along, frameAt };
}
