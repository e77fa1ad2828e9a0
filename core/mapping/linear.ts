// Small dense matrices, row by row in flat arrays. Nothing here allocates.

/**
 * Jacobi's method for a symmetric 3 by 3 `matrix`, which it spoils. `values` rise, and row i of
 * `vectors` belongs to value i.
 */
export function eigen3(matrix: Float64Array, values: Float64Array, vectors: Float64Array): void {
  for (let i = 0; i < 9; i++) vectors[i] = i % 4 === 0 ? 1 : 0;
  const negligible = 1e-7 * (Math.abs(matrix[0]!) + Math.abs(matrix[4]!) + Math.abs(matrix[8]!));
  for (let turn = 0, clean = 0; turn < 30 && clean < 3; turn++) {
    const p = turn % 3;
    const q = (turn + 1) % 3;
    const r = (turn + 2) % 3;
    const off = matrix[3 * p + q]!;
    clean++;
    if (Math.abs(off) <= negligible) continue;
    clean = 1;
    const theta = (matrix[4 * q]! - matrix[4 * p]!) / (2 * off);
    const tan = (theta < 0 ? -1 : 1) / (Math.abs(theta) + Math.sqrt(theta * theta + 1));
    const cos = 1 / Math.sqrt(tan * tan + 1);
    const sin = tan * cos;
    const rp = matrix[3 * r + p]!;
    const rq = matrix[3 * r + q]!;
    matrix[4 * p]! -= tan * off;
    matrix[4 * q]! += tan * off;
    matrix[3 * p + q] = matrix[3 * q + p] = 0;
    matrix[3 * r + p] = matrix[3 * p + r] = cos * rp - sin * rq;
    matrix[3 * r + q] = matrix[3 * q + r] = sin * rp + cos * rq;
    for (let i = 0; i < 3; i++) {
      const a = vectors[3 * p + i]!;
      const b = vectors[3 * q + i]!;
      vectors[3 * p + i] = cos * a - sin * b;
      vectors[3 * q + i] = sin * a + cos * b;
    }
  }
  for (let i = 0; i < 3; i++) values[i] = matrix[4 * i]!;
  for (let pass = 0; pass < 3; pass++) {
    const i = pass % 2;
    if (values[i]! <= values[i + 1]!) continue;
    swap(values, i, i + 1);
    for (let k = 3 * i; k < 3 * i + 3; k++) swap(vectors, k, k + 3);
  }
}

function swap(array: Float64Array, i: number, j: number): void {
  const kept = array[i]!;
  array[i] = array[j]!;
  array[j] = kept;
}

/** Replaces the lower triangle of a positive definite matrix by its Cholesky factor L. */
export function factorize(matrix: Float64Array, size: number): void {
  for (let row = 0; row < size; row++) {
    for (let column = 0; column <= row; column++) {
      let sum = matrix[size * row + column]!;
      for (let k = 0; k < column; k++) sum -= matrix[size * row + k]! * matrix[size * column + k]!;
      matrix[size * row + column] =
        row === column ? Math.sqrt(Math.max(sum, 1e-30)) : sum / matrix[size * column + column]!;
    }
  }
}

/** Replaces `vector` by L⁻¹ times it. */
export function solveLower(factor: Float64Array, size: number, vector: Float64Array): void {
  for (let row = 0; row < size; row++) {
    let sum = vector[row]!;
    for (let k = 0; k < row; k++) sum -= factor[size * row + k]! * vector[k]!;
    vector[row] = sum / factor[size * row + row]!;
  }
}

/** Replaces `vector` by (L Lᵀ)⁻¹ times it. */
export function solve(factor: Float64Array, size: number, vector: Float64Array): void {
  solveLower(factor, size, vector);
  for (let row = size - 1; row >= 0; row--) {
    let sum = vector[row]!;
    for (let k = row + 1; k < size; k++) sum -= factor[size * k + row]! * vector[k]!;
    vector[row] = sum / factor[size * row + row]!;
  }
}
