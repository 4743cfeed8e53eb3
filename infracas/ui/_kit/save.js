// Saves each file that Python sends. `initialize` runs once for a widget, however many views show it.
import { saveFile } from "./export/file.js";

export default {
  initialize({ model }) {
    model.on("msg:custom", ({ name }, buffers) => saveFile(name, ...buffers));
  },
};
