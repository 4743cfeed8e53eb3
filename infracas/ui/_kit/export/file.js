// Hands the browser a file to save.
function saveFile(name, ...content) {
  const link = document.createElement("a");
  link.download = name;
  link.href = URL.createObjectURL(new Blob(content, { type: "application/octet-stream" }));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
