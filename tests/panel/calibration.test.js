// What the guide makes of the keyboards and pedals that people have.
import assert from "node:assert/strict";
import { test } from "node:test";
import { curveFrom, playedAt, travelFrom } from "../../src/panel/page/calibration.js";

const play = (curve, ...velocities) => velocities.map((sent) => Math.round(playedAt(curve, sent)));

test("a keyboard that never passes 100 reaches the piano's loudest", () => {
  const curve = curveFrom([18, 20, 25], [48, 50, 55], [92, 97, 98, 99, 100]);
  assert.deepEqual(play(curve, 1, 20, 50, 99, 127), [1, 24, 70, 127, 127]);
});

test("a keyboard that starts high or low reaches pianissimo", () => {
  assert.deepEqual(
    play(curveFrom([55, 60, 62], [100, 99, 104], [127, 127, 127]), 60, 100),
    [24, 70],
  );
  assert.deepEqual(play(curveFrom([1, 1, 3], [30, 30, 30], [90, 90, 90]), 1, 30), [24, 70]);
});

test("a stray note in each step changes nothing", () => {
  assert.deepEqual(
    curveFrom([20, 20, 110, 20], [50, 2, 50, 50], [100, 5, 100, 127, 100]),
    curveFrom([20, 20, 20], [50, 50, 50], [100, 100, 100]),
  );
});

test("a fixed velocity plays at one middling strength", () => {
  const curve = curveFrom([127, 127, 127], [127, 127, 127], [127, 127, 127]);
  assert.deepEqual(play(curve, 1, 127), [80, 80]);
});

test("strengths out of order give a rising curve, or none", () => {
  assert.equal(curveFrom([90, 90, 90], [60, 60, 60], [30, 30, 30]), undefined);
  assert.equal(curveFrom([60, 60, 60], [64, 64, 64], [68, 68, 68]), undefined);
  assert.deepEqual(play(curveFrom([30, 30, 30], [99, 99, 99], [90, 90, 90]), 30, 90), [24, 127]);
});

test("a pedal's polarity and travel are found once it is up again", () => {
  for (const [values, travel] of [
    [
      [127, 0],
      [0, 127],
    ],
    [
      [0, 127],
      [127, 0],
    ],
    [
      [127, 0, 127, 0],
      [0, 127],
    ],
    [
      [64, 127, 64, 0],
      [5, 122],
    ],
    [
      [12, 50, 90, 88, 90, 40, 0],
      [4, 86],
    ],
    [
      [30, 127, 70, 11, 10],
      [15, 122],
    ],
    [
      [100, 40, 0, 60, 127],
      [122, 5],
    ],
  ]) {
    assert.deepEqual(travelFrom(values), travel, String(values));
  }
  for (const values of [[], [127], [127, 0, 127], [10, 50, 90], [10, 90, 60], [10, 12, 10]]) {
    assert.equal(travelFrom(values), undefined, String(values));
  }
});
