interface ArrayType<T> {
  new (buffer: SharedArrayBuffer): T;
  readonly BYTES_PER_ELEMENT: number;
}

/** A zeroed typed array that worker threads can read without a copy. */
export const sharedArray = <T>(type: ArrayType<T>, length: number): T =>
  new type(new SharedArrayBuffer(length * type.BYTES_PER_ELEMENT));

export function sharedCopy<T extends { set(values: ArrayLike<number>): void }>(
  type: ArrayType<T>,
  values: ArrayLike<number>,
): T {
  const copy = sharedArray(type, values.length);
  copy.set(values);
  return copy;
}

/** The array itself if it is in shared memory, else a copy that is. */
export const shared = <
  T extends ArrayLike<number> & ArrayBufferView & { set(values: ArrayLike<number>): void },
>(
  type: ArrayType<T>,
  array: T,
): T => (array.buffer instanceof SharedArrayBuffer ? array : sharedCopy(type, array));
