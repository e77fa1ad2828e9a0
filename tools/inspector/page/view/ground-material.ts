// Colours the surface by its costs, and hatches blocked ground.
import { Color, DoubleSide, ShaderMaterial, Vector2 } from "three";
import { COLOURS, RAMP } from "./palette.js";

/** The first three are the values of the map's `hazards`. */
export const Surface = { ground: 0, steep: 1, lowHeadroom: 2, edges: 3 } as const;

const VERTEX = /* glsl */ `
  attribute float share;
  attribute float clearance;
  attribute vec4 marks;
  varying vec3 place;
  varying vec2 figures;
  varying vec4 marked;

  void main() {
    place = position;
    figures = vec2(share, clearance);
    marked = marks;
    gl_Position = projectionMatrix * modelViewMatrix * vec4(position, 1.0);
  }`;

const FRAGMENT = /* glsl */ `
  uniform vec3 ramp[${RAMP.length}];
  uniform vec3 blockedColour, obstacleColour, steepColour;
  uniform vec2 heights, gridOffset;
  uniform float cut, radius, showsBlocked, showsObstacles;
  varying vec3 place;
  varying vec2 figures;
  // Blocked by the map; blocked by an obstacle; the obstacle itself; lethal in the layer shown.
  varying vec4 marked;

  float positive(float value) {
    return clamp(value / max(fwidth(value), 1e-6) + 0.5, 0.0, 1.0);
  }

  vec3 costColour(float share) {
    float along = clamp(share, 0.0, 1.0) * ${RAMP.length - 1}.0;
    int below = min(int(along), ${RAMP.length - 2});
    return mix(ramp[below], ramp[below + 1], along - float(below));
  }

  // Lines a metre apart, which fade out before they crowd.
  float grid(vec2 at) {
    vec2 width = max(fwidth(at), 1e-6);
    vec2 lines = (1.0 - min(abs(fract(at - 0.5) - 0.5) / width, 1.0)) * (1.0 - smoothstep(0.1, 0.3, width));
    return max(lines.x, lines.y);
  }

  void main() {
    vec3 normal = normalize(cross(dFdx(place), dFdy(place)));
    vec3 colour = costColour(figures.x);
    colour += 0.055 * grid(place.xy + gridOffset) * smoothstep(0.3, 0.7, abs(normal.z));
    float stripe = positive(abs(mod(gl_FragCoord.x + gl_FragCoord.y, 8.0) - 4.0) - 2.5);
    vec3 blocked = mix(ramp[0] * 0.45, blockedColour, 0.34 + 0.2 * stripe);
    colour = mix(colour, blocked, positive(marked.w - 0.5));
    #if SURFACE == ${Surface.steep}
      colour = mix(colour, steepColour, showsBlocked);
    #elif SURFACE == ${Surface.lowHeadroom}
      colour = mix(colour, blocked, showsBlocked);
    #else
      float byLayers = marked.x - 0.5, byLimits = radius - figures.y;
      float isBlocked = max(positive(byLayers), positive(byLimits));
      // A bright rim lets the rest be dark, for maps that are mostly blocked.
      float isInside = max(positive(byLayers - 1.2 * fwidth(byLayers)), positive(byLimits - 1.2 * fwidth(byLimits)));
      colour = mix(colour, mix(blockedColour, blocked, isInside), showsBlocked * isBlocked);
    #endif
    vec3 obstacle = mix(ramp[0] * 0.6, obstacleColour, max(0.5 + 0.2 * stripe, positive(marked.z - 0.5)));
    colour = mix(colour, obstacle, showsObstacles * positive(max(marked.y, marked.z) - 0.5));

    // Level ground at the top has the legend's colours. Lower ground is darker, which tells storeys apart.
    // Gentle slopes get more than their share of light and shade, or hills would not be seen.
    float tilt = dot(normal.xy, vec2(-0.95, -0.3));
    float light = 0.72 + 0.28 * normal.z + 1.5 * tilt / (1.0 + 4.0 * abs(tilt));
    float depth = clamp((min(heights.y, cut) - place.z) / max(heights.y - heights.x, 4.0), 0.0, 1.0);
    colour *= max(light, 0.3) * (1.0 - 0.22 * depth);
    #if SURFACE == ${Surface.edges}
      gl_FragColor = vec4(0.02, 0.04, 0.07, 0.35);
    #else
      gl_FragColor = vec4(colour, 1.0);
    #endif
    if (place.z > cut) discard;
  }`;

const uniform = <T>(value: T): { value: T } => ({ value });

/** Lengths are from the map's origin. */
export const groundUniforms = () => ({
  ramp: uniform(RAMP.map((colour) => new Color(colour))),
  blockedColour: uniform(new Color(COLOURS.blocked)),
  obstacleColour: uniform(new Color(COLOURS.obstacles)),
  steepColour: uniform(new Color(COLOURS.steep)),
  heights: uniform(new Vector2()),
  gridOffset: uniform(new Vector2()),
  cut: uniform(0),
  radius: uniform(0),
  showsBlocked: uniform(1),
  showsObstacles: uniform(1),
});

export const groundMaterial = (
  uniforms: ReturnType<typeof groundUniforms>,
  surface: number,
): ShaderMaterial =>
  new ShaderMaterial({
    uniforms,
    defines: { SURFACE: surface },
    vertexShader: VERTEX,
    fragmentShader: FRAGMENT,
    side: DoubleSide,
    wireframe: surface === Surface.edges,
    transparent: surface === Surface.edges,
    // Lines that lie on the ground are to win against it from any distance.
    polygonOffset: surface !== Surface.edges,
    polygonOffsetFactor: 2,
    polygonOffsetUnits: 2,
  });
