// The simulator's boxes.
import { BoxGeometry, Group, Mesh, MeshLambertMaterial, Raycaster, type Ray } from "three";
import type { Vec3 } from "../../../../core/geometry/vec3.js";
import { boxesFrom } from "../../../../core/simulation/boxes-from.js";
import { boxesAt, type Box } from "../../../../core/simulation/boxes.js";
import type { Toast } from "../notices.js";
import type { Session } from "../panel.js";
import { Order } from "./lines.js";
import { COLOURS } from "./palette.js";
import type { Stage } from "./stage.js";

const NEW_SIZE: Vec3 = [0.6, 0.6, 0.6];
/** In seconds: the longest that the server takes to tell of its boxes. */
const NEWS_DELAY = 1;

interface Story {
  readonly boxes: readonly Box[];
  readonly stamp: number;
}

export class Boxes {
  private readonly group = new Group();
  /** What this page last set. A second click may come before the news of the first. */
  private sent: Story | undefined;

  constructor(
    private readonly stage: Stage,
    private readonly session: Session,
    private readonly toast: Toast,
  ) {
    const cube = new BoxGeometry().translate(0, 0, 0.5);
    const material = new MeshLambertMaterial({ color: COLOURS.box, clippingPlanes: [stage.cut] });
    stage.scene.add(this.group);
    stage.watch(
      () => [
        JSON.stringify(
          this.remaining().map(({ position, size, yaw, appear_at }) => [
            position,
            size,
            yaw,
            !appear_at,
          ]),
        ),
      ],
      () => {
        this.group.clear();
        for (const [index, box] of this.remaining().entries()) {
          if (boxesAt([box], 0).length === 0) continue;
          const mesh = Object.assign(new Mesh(cube, material), {
            renderOrder: Order.solid,
            userData: { index },
          });
          mesh.position.set(...box.position);
          mesh.scale.set(...box.size);
          mesh.rotation.z = box.yaw ?? 0;
          this.group.add(mesh);
        }
      },
    );
  }

  /** The index of the first box that the ray meets within `reach`. */
  pick(ray: Ray, reach: number): number | undefined {
    const hits = new Raycaster(ray.origin, ray.direction, 0, reach).intersectObject(this.group);
    return hits.find(({ point }) => point.z <= this.stage.cut.constant)?.object.userData.index;
  }

  add(position: Vec3, yaw = 0): void {
    void this.set([...this.remaining(), { position, size: NEW_SIZE, yaw }]);
  }

  remove(index: number): void {
    void this.set(this.remaining().toSpliced(index, 1));
  }

  /** With their times counted from the cursor. */
  private remaining(): Box[] {
    const { sent, session } = this;
    const { time } = session.cursor;
    const isUntold = sent && time >= sent.stamp && time < sent.stamp + NEWS_DELAY;
    const story = isUntold ? sent : session.latest("boxes");
    return story ? boxesFrom(story.boxes, time - story.stamp) : [];
  }

  private async set(boxes: readonly Box[]): Promise<void> {
    this.sent = { boxes, stamp: this.session.cursor.time };
    this.stage.redraw();
    if (!(await this.toast.ifFails(this.session.request("set_boxes", { boxes }))))
      this.sent = undefined;
  }
}
