// Hands the browser a file to save.
export function saveFile(name, ...content) {
  const href = URL.createObjectURL(new Blob(content, { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { download: name, href }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// A name that any file system takes, from some words and numbers.
export function fileName(...parts) {
  const words = parts.join(" ").toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
  return words.slice(0, 14).join("-").slice(0, 100) || "infracas";
}
