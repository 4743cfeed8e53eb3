// Reads what `infracas._render.pack` wrote: JSON, followed by the arrays that it points to.
const ARRAYS = { float32: Float32Array, float64: Float64Array, int32: Int32Array, int8: Int8Array };

export function unpack(bytes) {
  if (!bytes?.byteLength) return null;
  const buffer = bytes.buffer.slice(bytes.byteOffset, bytes.byteOffset + bytes.byteLength);
  const length = new DataView(buffer).getUint32(0, true);
  const json = new TextDecoder().decode(new Uint8Array(buffer, 8, length));
  return JSON.parse(json, (_, value) =>
    value?.$array ? new ARRAYS[value.$array](buffer, 8 + length + value.at, value.size) : value,
  );
}
