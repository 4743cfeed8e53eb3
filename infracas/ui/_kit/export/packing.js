// Data with typed arrays as compressed base64, which can stand in a page whatever names it holds.
function toBase64(bytes) {
  let text = "";
  for (let at = 0; at < bytes.length; at += 8192) text += String.fromCharCode(...bytes.subarray(at, at + 8192));
  return btoa(text);
}

const fromBase64 = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const through = (content, stream) => new Response(new Blob([content]).stream().pipeThrough(stream));

export async function packed(data) {
  const json = JSON.stringify(data, (_, value) => {
    if (!ArrayBuffer.isView(value)) return value;
    return { $type: value.constructor.name, bytes: toBase64(new Uint8Array(value.slice().buffer)) };
  });
  return toBase64(new Uint8Array(await through(json, new CompressionStream("gzip")).arrayBuffer()));
}

export async function unpacked(text) {
  const json = await through(fromBase64(text), new DecompressionStream("gzip")).text();
  return JSON.parse(json, (_, value) => (value?.$type ? new window[value.$type](fromBase64(value.bytes).buffer) : value));
}
