import { Ray, Vector3 } from "three";
import { expect, test } from "vitest";
import { Picker } from "../../../tools/inspector/page/view/picking.js";
import { terrain, together } from "../../support/shapes.js";

test("a ray finds the nearest storey that is not cut away, in every cell of the picker", () => {
  const slope = (x: number) => 0.1 * x;
  const { positions, faces } = together(terrain({ height: slope }), terrain({ height: () => 3 }));
  const points = Float32Array.from(positions);
  const picker = new Picker(points, faces);
  const direction = new Vector3(0.01, 0.02, -1).normalize();
  for (let x = 0.2; x < 10; x += 0.7) {
    for (let y = 0.2; y < 10; y += 0.7) {
      const target = new Vector3(x, y, slope(x));
      const ray = new Ray(target.clone().addScaledVector(direction, -20), direction);
      expect(picker.pick(ray, Infinity)!.point.z).toBeCloseTo(3, 5);
      const { point, corners, weights } = picker.pick(ray, 2.9)!;
      expect(point.distanceTo(target)).toBeLessThan(1e-5);
      expect(corners.reduce((sum, v, i) => sum + weights[i]! * points[3 * v]!, 0)).toBeCloseTo(
        x,
        5,
      );
      expect(picker.pick(ray, -1)).toBeUndefined();
    }
  }
  expect(picker.pick(new Ray(new Vector3(11, 5, 9), direction), Infinity)).toBeUndefined();
});
