// The canvas and its camera. A frame is drawn only when something in it has changed.
import {
  Box3,
  ColorManagement,
  DirectionalLight,
  HemisphereLight,
  LinearSRGBColorSpace,
  MOUSE,
  PerspectiveCamera,
  Plane,
  Raycaster,
  Scene,
  Vector2,
  Vector3,
  WebGLRenderer,
  type Ray,
} from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";

/** Without a graphics card, drawing every pose would take a core that the robot's server may need. */
const SOFTWARE_REST_MS = { least: 300, perTriangle: 0.002 };
const FIELD_OF_VIEW = 32;
/** In pixels, round a fitted map: the room for what floats over the view. */
const MARGINS = { side: 72, top: 24, bottom: 108 };
/** In metres. */
const SMALLEST_VIEW = 4;
/** A height over any map. */
export const NO_CUT = 1e9;

// Colours are used as they are written, so the legend's are the view's.
ColorManagement.enabled = false;

function isSoftware(renderer: WebGLRenderer): boolean {
  const gl = renderer.getContext();
  const info = gl.getExtension("WEBGL_debug_renderer_info");
  const name = String(gl.getParameter(info?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER));
  return /swiftshader|llvmpipe|software|basic render/i.test(name);
}

/** Objects stand at their true places and keep their vertices near themselves, so survey coordinates stay exact. */
export class Stage {
  readonly scene = new Scene();
  readonly camera = new PerspectiveCamera(FIELD_OF_VIEW);
  readonly controls: OrbitControls;
  /** For materials' `clippingPlanes`. Its constant is the height above which nothing is drawn. */
  readonly cut = new Plane(new Vector3(0, 0, -1), NO_CUT);
  /** How far the map reaches, in metres. */
  extent = 100;
  private readonly renderer = new WebGLRenderer({ antialias: true, alpha: true });
  readonly canvas = this.renderer.domElement;
  private readonly isSoftware = isSoftware(this.renderer);
  private readonly watchers: (() => boolean)[] = [];
  private readonly finishers: (() => void)[] = [];
  private restsUntil = 0;
  private isDirty = false;
  private isQueued = false;

  /** Throws if the browser has no WebGL 2. */
  constructor(container: HTMLElement) {
    const { renderer, camera, canvas } = this;
    renderer.outputColorSpace = LinearSRGBColorSpace;
    renderer.localClippingEnabled = true;
    container.prepend(canvas);
    camera.up.set(0, 0, 1);
    camera.position.set(-6, -16, 14);
    this.controls = Object.assign(new OrbitControls(camera, canvas), {
      mouseButtons: { LEFT: MOUSE.ROTATE, MIDDLE: MOUSE.PAN, RIGHT: MOUSE.ROTATE },
      zoomToCursor: true,
      minDistance: 0.5,
    });
    this.controls.addEventListener("change", () => this.redraw());
    canvas.addEventListener("webglcontextrestored", () => this.redraw());

    const [sky, sun] = [
      new HemisphereLight("white", "#566074", 2),
      new DirectionalLight("white", 1.3),
    ];
    sky.position.set(0, 0, 1);
    sun.position.set(-0.45, -0.3, 0.84);
    this.scene.add(sky, sun);

    const resize = (): void => {
      const [width, height] = [container.clientWidth || 1, container.clientHeight || 1];
      renderer.setPixelRatio(Math.min(devicePixelRatio, 2));
      renderer.setSize(width, height, false);
      camera.aspect = width / height;
      this.redraw();
    };
    resize();
    new ResizeObserver(resize).observe(container);
  }

  /** Before each frame, calls `apply` if any of the values that `read` gives is another than last time. */
  watch<const T extends readonly unknown[]>(
    read: () => T,
    apply: NoInfer<(...values: [...T]) => unknown>,
  ): void {
    let last: T | undefined;
    this.watchers.push(() => {
      const [before, values] = [last, read()];
      last = values;
      if (before?.length === values.length && values.every((each, i) => Object.is(each, before[i])))
        return false;
      apply(...values);
      return true;
    });
  }

  /** For what depends on the camera or the cut, which a watcher may change. */
  beforeDrawing(finish: () => void): void {
    this.finishers.push(finish);
  }

  /** For news that keeps coming. */
  refresh(): void {
    if (this.isQueued) return;
    this.isQueued = true;
    const wait = this.restsUntil - performance.now();
    const draw = (): void => {
      this.isQueued = false;
      this.frame();
    };
    if (wait > 0) setTimeout(() => requestAnimationFrame(draw), wait);
    else requestAnimationFrame(draw);
  }

  /** For what the user does: at the next chance. */
  redraw(): void {
    if (!this.isDirty) requestAnimationFrame(() => this.frame());
    this.isDirty = true;
  }

  rayAt({ clientX, clientY }: { clientX: number; clientY: number }): Ray {
    const { left, top, width, height } = this.canvas.getBoundingClientRect();
    const at = new Vector2((2 * (clientX - left)) / width - 1, 1 - (2 * (clientY - top)) / height);
    const caster = new Raycaster();
    this.camera.updateMatrixWorld();
    caster.setFromCamera(at, this.camera);
    return caster.ray;
  }

  metresPerPixel(at: Vector3): number {
    return (2 * this.slope * this.camera.position.distanceTo(at)) / (this.canvas.clientHeight || 1);
  }

  /** Looks from the direction `from`, from as near as still shows all the points. */
  fit(points: readonly Vector3[], from: Vector3): void {
    const centre = new Box3().setFromPoints([...points]).getCenter(new Vector3());
    const back = from.clone().normalize();
    const right = new Vector3(0, 0, 1).cross(back).normalize();
    const up = back.clone().cross(right);
    const offsets = points.map((point) => point.clone().sub(centre));
    const { clientWidth, clientHeight } = this.canvas;
    const shift = new Vector3();
    let distance = SMALLEST_VIEW;
    // On each axis, two planes that slope as the view's sides do close in on the points, and meet at the camera.
    for (const [axis, size, before, after] of [
      [right, clientWidth, MARGINS.side, MARGINS.side],
      [up, clientHeight, MARGINS.bottom, MARGINS.top],
    ] as const) {
      const slopeTo = (margin: number): number =>
        (this.slope * Math.max(size - 2 * margin, size / 2)) / clientHeight;
      const reach = (sign: number, slope: number): number =>
        Math.max(...offsets.map((each) => sign * each.dot(axis) + slope * each.dot(back)));
      const [low, high] = [slopeTo(before), slopeTo(after)];
      const [below, above] = [reach(-1, low), reach(1, high)];
      const needed = (below + above) / (low + high);
      shift.addScaledVector(axis, above - high * needed);
      distance = Math.max(distance, needed);
    }
    this.controls.target.copy(centre.add(shift));
    this.camera.position.copy(centre).addScaledVector(back, distance);
    this.controls.update();
  }

  /** Moves the camera sideways, so that it turns round this point. */
  centreOn(point: Vector3): void {
    this.camera.position.add(point.clone().sub(this.controls.target));
    this.controls.target.copy(point);
    this.controls.update();
  }

  private get slope(): number {
    return Math.tan((FIELD_OF_VIEW * Math.PI) / 360);
  }

  private frame(): void {
    const { camera, controls } = this;
    const wasDirty = this.isDirty;
    // Whatever a watcher changes is in this frame already.
    this.isDirty = true;
    try {
      if (!this.watchers.map((check) => check()).includes(true) && !wasDirty) return;
      const distance = camera.position.distanceTo(controls.target);
      [camera.near, camera.far] = [distance / 100, 3 * distance + 2 * this.extent];
      camera.updateProjectionMatrix();
      for (const finish of this.finishers) finish();
      this.renderer.render(this.scene, camera);
      const { least, perTriangle } = SOFTWARE_REST_MS;
      const rest = Math.max(least, perTriangle * this.renderer.info.render.triangles);
      if (this.isSoftware) this.restsUntil = performance.now() + rest;
    } finally {
      this.isDirty = false;
    }
  }
}
