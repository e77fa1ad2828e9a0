// Letters as pen strokes, so that a picture needs no font file.

export type Point = readonly [x: number, y: number];

/** In the glyphs' units, in which y is up, the baseline is 0 and small letters are 7 high. */
const CAPITAL_HEIGHT = 10;
const LETTER_GAP = 2.3;
const SPACE = 4.2;
const DEGREES_PER_STEP = 12;

const BOWL = "2.7,3.5,2.7,3.5,0,360";
const RING = "4.3,5,4.3,5,0,360";
const P = "0,0 0,10 3.4,7.2,2.8,2.8,90,-90 0,4.4";
const DOT = "0,.3,.25,.25,0,360";
const COMMA = ".6,.6 0,-1.8";
const HIGH_DOT = "0,6.3,.25,.25,0,360";

/**
 * Semicolons part the strokes. A stroke joins points `x,y` and elliptic arcs
 * `centre x,centre y,radius x,radius y,from degrees,to degrees`.
 */
const GLYPHS = new Map(
  Object.entries({
    a: "2.6,5.2,2.3,1.8,155,0 4.9,0;4.9,4 2.4,2,2.4,2,90,330 4.9,1.6",
    b: `0,10.4 0,0;${BOWL}`,
    c: "2.9,3.5,2.9,3.5,45,315",
    d: `5.4,10.4 5.4,0;${BOWL}`,
    e: "0,3.7 2.7,3.5,2.7,3.5,3,320",
    f: "3.2,8.4,2,2,75,180 1.2,0;0,7 3.5,7",
    g: `${BOWL};5.4,7 2.8,-.6,2.6,2.4,0,-150`,
    h: "0,10.4 0,0;2.5,4.5,2.5,2.5,180,0 5,0",
    i: ".2,7 .2,0;.2,9.8,.2,.2,0,360",
    j: "1.4,7 0,-1.5,1.4,1.5,0,-90;1.4,9.8,.2,.2,0,360",
    k: "0,10.4 0,0;4.4,7 0,2.6;1.6,4.2 4.7,0",
    l: ".2,10.4 .2,0",
    m: "0,7 0,0;2.1,4.8,2.1,2.2,180,0 4.2,0;6.3,4.8,2.1,2.2,180,0 8.4,0",
    n: "0,7 0,0;2.5,4.5,2.5,2.5,180,0 5,0",
    o: "2.9,3.5,2.9,3.5,0,360",
    p: `0,7 0,-3;${BOWL}`,
    q: `5.4,7 5.4,-3;${BOWL}`,
    r: "0,7 0,0;2.6,4.2,2.6,2.8,180,78",
    s: "2.3,5.25,2.1,1.75,25,255 2.3,1.75,2.3,1.75,75,-155",
    t: "1.2,9.2 2.9,1.7,1.7,1.7,180,290;0,7 3.5,7",
    u: "0,7 2.5,2.5,2.5,2.5,180,360;5,7 5,0",
    v: "0,7 2.6,0 5.2,7",
    w: "0,7 2,0 4.2,7 6.4,0 8.4,7",
    x: "0,7 5,0;5,7 0,0",
    y: "0,7 2.7,0;5.2,7 1.8,-2.4 1.2,-3 .3,-3",
    z: ".2,7 4.8,7 0,0 5,0",
    A: "0,0 3.8,10 7.6,0;1.3,3.2 6.3,3.2",
    B: "0,5.3 3.3,7.65,2.4,2.35,-90,90 0,10 0,0 3.6,2.65,2.7,2.65,-90,90 0,5.3",
    C: "4.3,5,4.3,5,42,318",
    D: "0,0 0,10 2.8,5,4.4,5,90,-90 0,0",
    E: "5.6,10 0,10 0,0 5.6,0;0,5.2 5,5.2",
    F: "5.5,10 0,10 0,0;0,5.1 4.9,5.1",
    G: "4.3,5,4.3,5,42,335 8.2,4.8 4.8,4.8",
    H: "0,0 0,10;7,0 7,10;0,5.2 7,5.2",
    I: ".3,0 .3,10",
    J: "4.4,10 2.2,2.4,2.2,2.4,0,-170",
    K: "0,0 0,10;6.2,10 0,3.6;2.2,5.8 6.6,0",
    L: "0,10 0,0 5.3,0",
    M: "0,0 0,10 4.4,1 8.8,10 8.8,0",
    N: "0,0 0,10 7,0 7,10",
    O: RING,
    P,
    Q: `${RING};5.2,2.4 8.4,-1`,
    R: `${P};3.4,4.4 6.4,0`,
    S: "3.1,7.5,2.9,2.5,25,255 3.1,2.5,3.1,2.5,75,-160",
    T: "0,10 7,10;3.5,10 3.5,0",
    U: "0,10 3.5,3.4,3.5,3.4,180,360 7,10",
    V: "0,10 3.7,0 7.4,10",
    W: "0,10 2.7,0 5.6,10 8.5,0 11.2,10",
    X: "0,10 7,0;7,10 0,0",
    Y: "0,10 3.5,4.4 7,10;3.5,4.4 3.5,0",
    Z: ".2,10 6.5,10 0,0 6.7,0",
    0: "2.9,5,2.9,5,0,360",
    1: "0,8.2 2.8,10 2.8,0",
    2: "2.8,7.4,2.7,2.6,165,-35 0,0 5.7,0",
    3: "2.7,7.6,2.5,2.4,155,-100;2.7,2.65,2.9,2.65,100,-160",
    4: "4.6,0 4.6,10 0,2.7 6.2,2.7",
    5: "5.2,10 .9,10 2.6,3.1,3,3.1,130,-150",
    6: "2.9,3.1,2.9,3.1,0,360;0,3.1 3.4,4.6,3.4,5.4,180,65",
    7: "0,10 5.6,10 1.6,0",
    8: "2.9,7.65,2.5,2.35,0,360;2.9,2.65,2.9,2.65,0,360",
    9: "2.9,6.9,2.9,3.1,0,360;5.8,6.9 2.4,5.4,3.4,5.4,0,-115",
    ".": DOT,
    ",": COMMA,
    ":": `${DOT};${HIGH_DOT}`,
    ";": `${COMMA};${HIGH_DOT}`,
    "-": "0,4 3.2,4",
    _: "0,-1.6 4.6,-1.6",
    "+": "0,4.5 5.6,4.5;2.8,1.7 2.8,7.3",
    "=": "0,3 5.6,3;0,6 5.6,6",
    "/": "0,-1 3.8,10.4",
    "(": "5,4.2,5,8,128,232",
    ")": "-3,4.2,5,8,52,-52",
    "[": "2,10.6 0,10.6 0,-2 2,-2",
    "]": "0,10.6 2,10.6 2,-2 0,-2",
    "'": "0,10.4 0,7.6",
    '"': "0,10.4 0,7.6;2,10.4 2,7.6",
    "%": "1.6,8,1.6,2,0,360;6.8,2,1.6,2,0,360;1.4,0 7,10",
    "!": `0,10 0,3.2;${DOT}`,
    "?": "2.3,7.8,2.3,2.2,165,-50 2.2,4.4 2.2,3.2;2.2,.3,.25,.25,0,360",
  }),
);

function pointsOf(token: string): Point[] {
  const [x, y, radiusX, radiusY, from, to] = token.split(",").map(Number) as number[];
  if (to === undefined) return [[x!, y!]];
  const steps = Math.ceil(Math.abs(to - from!) / DEGREES_PER_STEP);
  return Array.from({ length: steps + 1 }, (_, step) => {
    const angle = ((from! + ((to - from!) * step) / steps) * Math.PI) / 180;
    return [x! + radiusX! * Math.cos(angle), y! + radiusY! * Math.sin(angle)];
  });
}

export interface Lettering {
  /** In pixels from the left end of the baseline, y down. */
  readonly strokes: readonly (readonly Point[])[];
  readonly width: number;
}

/** `height` is that of capitals. Letters lose their accents, and other scripts become `?`. */
export function letter(text: string, height: number): Lettering {
  const unit = height / CAPITAL_HEIGHT;
  const strokes: Point[][] = [];
  let pen = 0;
  for (const character of text.normalize("NFKD").replace(/\p{M}/gu, "")) {
    if (/\s/.test(character)) {
      pen += SPACE;
      continue;
    }
    const glyph = (GLYPHS.get(character) ?? GLYPHS.get("?")!)
      .split(";")
      .map((stroke) => stroke.split(" ").flatMap(pointsOf));
    for (const stroke of glyph) strokes.push(stroke.map(([x, y]) => [unit * (pen + x), -unit * y]));
    pen += Math.max(...glyph.flat().map(([x]) => x)) + LETTER_GAP;
  }
  return { strokes, width: unit * Math.max(0, pen - LETTER_GAP) };
}
