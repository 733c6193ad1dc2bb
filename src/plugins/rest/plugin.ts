import type { OutputPlugin } from "../output-plugin.js";

/** A REST API and its OpenAPI document, in `rest/`. */
export const restPlugin: OutputPlugin = {
  name: "rest",
  flags: [{ key: "rest", help: "also write a REST API for the config's api" }],
  async plan({ model, settings, warn }) {
    if (!settings.rest) return undefined;
    const { planRest } = await import("./plan.js");
    return planRest(model, settings.api, warn);
  },
};
