/** Works out a keyboard's touch from what it sent while the player followed the guide. */

/** @typedef {[number, number]} Pair */

export const FEWEST_NOTES = 3;

// What the player's three strengths should be on the piano: pianissimo, mezzo-forte, and its loudest.
const [SOFT, NORMAL, HARDEST] = [24, 70, 127];
const FIXED = 80; // for a keyboard with one velocity
const JITTER = 2; // within which velocities count as one
const LEAST_RANGE = 12; // between soft and hard playing
const LEAST_STEP = 4; // between the points of a curve
const LEAST_TRAVEL = 16; // of a pedal; less is a foot that rests on it
const SLACK = 0.04; // of a continuous pedal's travel, at each end, for one that does not quite return

/** @param {number[]} values */
const sorted = (values) => [...values].sort((a, b) => a - b);

/**
 * A stray note or two do not move it.
 * @param {number[]} values
 */
const median = (values) => sorted(values)[values.length >> 1];

/**
 * @param {number[]} soft
 * @param {number[]} normal
 * @param {number[]} hard
 * @returns {Pair[] | undefined} nothing if the hard notes were not clearly the harder
 */
export function curveFrom(soft, normal, hard) {
  const low = sorted(soft)[(soft.length - 1) >> 1];
  const middle = median(normal);
  // The upper quartile, so that the top of the piano takes a real effort but can be reached.
  const high = sorted(hard)[Math.floor(0.75 * (hard.length - 1))];
  if (Math.max(low, middle, high) - Math.min(low, middle, high) <= JITTER) return [[middle, FIXED]];
  if (high - low < LEAST_RANGE) return undefined;

  /** @type {Pair[]} */
  const points = low > 1 ? [[1, 1]] : [];
  points.push([low, SOFT]);
  if (middle >= low + LEAST_STEP && middle <= high - LEAST_STEP) points.push([middle, NORMAL]);
  return [...points, [high, HARDEST]];
}

/**
 * @param {number[]} values what a pedal sent as it was pressed and let up
 * @returns {Pair | undefined} its values when up and when down; nothing until it is up again
 */
export function travelFrom(values) {
  const [lowest, highest] = [Math.min(...values), Math.max(...values)];
  const last = values[values.length - 1];
  if (!(highest - lowest >= LEAST_TRAVEL)) return undefined;
  const down = last - lowest < highest - last ? highest : lowest;
  const isSwitch = values.every((value) => value === lowest || value === highest);
  if (isSwitch) return values[0] === last ? undefined : [last, down];

  // A pedal on its first way down has been moving away from where it rests.
  const firstStep = (values.find((value) => value !== values[0]) ?? values[0]) - values[0];
  const returned = Math.abs(down - last) > 0.75 * (highest - lowest);
  const turned = values.some((value, i) => i > 0 && (value - values[i - 1]) * firstStep < 0);
  if (!returned || !turned) return undefined;
  const slack = Math.round(SLACK * (down - last));
  return [last + slack, down - slack];
}

/**
 * As the piano applies a curve: straight between its points, and level beyond them.
 * @param {Pair[]} points
 * @param {number} sent
 */
export function playedAt(points, sent) {
  const next = points.findIndex((point) => point[0] >= sent);
  if (next <= 0) return points.at(next)?.[1] ?? sent;
  const [[x0, y0], [x1, y1]] = [points[next - 1], points[next]];
  return y0 + ((sent - x0) / (x1 - x0)) * (y1 - y0);
}
