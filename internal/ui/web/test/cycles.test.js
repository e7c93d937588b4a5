import assert from "node:assert/strict";
import { test } from "node:test";
import { FPS, FRAMES_PER_STEP, MOST_ROUNDS, WIDTH, WINS_NEEDED, advance, leaders, newWorld, press, secondsToStart } from "../page/cycles/rules.js";

const [UP, RIGHT, DOWN, LEFT] = [0, 1, 2, 3];

/** Returns a race with a rider at each [x, y, direction]. */
function race(...places) {
  const world = { ...newWorld(places.length, 0), phase: "race" };
  places.forEach(([x, y, direction], slot) => Object.assign(world.riders[slot], { x, y, direction, corners: [x, y] }));
  return world;
}

/** Runs frames, in the first of which the first rider presses these directions. */
function run(world, frames, ...directions) {
  for (let frame = 0; frame < frames; frame++) {
    const inputs = world.riders.map(({ input }) => input);
    if (frame < directions.length) inputs[0] = press(inputs[0], directions[frame]);
    advance(world, inputs);
  }
  return world;
}

const placeOf = ({ x, y, direction }) => [x, y, direction];
const standings = (world) => world.riders.map(({ alive, wins }) => [alive, wins]);

test("every press is a new input of one byte that is not 0", () => {
  for (let input = 0, i = 0; i < 300; i++) {
    const next = press(input, LEFT);
    assert.ok(next !== input && next > 0 && next < 256 && (next & 3) === LEFT, `${next} after ${input}`);
    input = next;
  }
});

test("in the countdown a rider may face any way, and does not move", () => {
  const world = newWorld(2, 0);
  const [x, y, direction] = placeOf(world.riders[0]);
  assert.equal(secondsToStart(world), 2);
  run(world, 2 * FPS, (direction + 2) % 4);
  assert.deepEqual([world.phase, placeOf(world.riders[0])], ["race", [x, y, (direction + 2) % 4]]);
});

test("a rider cannot reverse, but two quick turns make a U-turn", () => {
  const after = (...directions) => placeOf(run(race([10, 10, RIGHT], [10, 40, RIGHT]), 2 * FRAMES_PER_STEP, ...directions).riders[0]);
  assert.deepEqual(after(LEFT), [12, 10, RIGHT]);
  assert.deepEqual(after(UP, LEFT), [9, 9, LEFT]);
});

test("a wall or a trail ends a ride, and the last one riding takes the round", () => {
  for (const place of [[WIDTH - 2, 5, RIGHT], [5, 1, UP], [10, 18, DOWN]]) {
    const world = run(race(place, [10, 20, RIGHT]), 2 * FRAMES_PER_STEP);
    assert.deepEqual([world.phase, standings(world)], ["aftermath", [[false, 0], [true, 1]]]);
  }
});

test("riders who meet head-on both crash, in one cell or between two", () => {
  for (const x of [11, 12]) {
    assert.deepEqual(standings(run(race([10, 10, RIGHT], [x, 10, LEFT]), FRAMES_PER_STEP)), [[false, 0], [false, 0]]);
  }
});

test("a match ends with enough wins, or after its last round", () => {
  const after = (round, wins) => {
    const world = { ...newWorld(2, 0), phase: "aftermath", round };
    world.riders[1].wins = wins;
    run(world, FPS);
    return [world.phase, world.round, leaders(world)];
  };
  assert.deepEqual(after(3, WINS_NEEDED - 1), ["countdown", 4, [1]]);
  assert.deepEqual(after(3, WINS_NEEDED), ["over", 3, [1]]);
  assert.deepEqual(after(MOST_ROUNDS, 0), ["over", MOST_ROUNDS, [0, 1]]);
});

function cellsOf({ corners, x, y }) {
  const points = [...corners, x, y];
  let [atX, atY] = points;
  const cells = [`${atX},${atY}`];
  for (let i = 2; i < points.length; i += 2) {
    while (atX !== points[i] || atY !== points[i + 1]) {
      atX += Math.sign(points[i] - atX);
      atY += Math.sign(points[i + 1] - atY);
      cells.push(`${atX},${atY}`);
    }
  }
  return cells;
}

test("random matches of every size end, ride no cell twice, and are the same with a load at every frame", () => {
  for (let seed = 1; seed <= 21; seed++) {
    let random = seed;
    const roll = (n) => (random = (random * 48271) % 2147483647) % n;
    let inputs = Array(2 + (seed % 7)).fill(0);
    const straight = newWorld(inputs.length, seed);
    let reloaded = newWorld(inputs.length, seed);
    for (let frame = 0; straight.phase !== "over"; frame++) {
      assert.ok(frame <= 50000, `seed ${seed} never ends`);
      inputs = inputs.map((input) => (roll(9) === 0 ? press(input, roll(4)) : input));
      reloaded = JSON.parse(JSON.stringify(reloaded));
      advance(straight, inputs);
      advance(reloaded, inputs);
      if (straight.phase !== "aftermath" || straight.clock > 0) continue;
      const cells = straight.riders.flatMap(cellsOf);
      assert.equal(new Set(cells).size, cells.length, `trails cross with seed ${seed}`);
    }
    assert.deepEqual(reloaded, straight);
  }
});
