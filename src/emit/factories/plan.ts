import type { ModelConfig } from "../../config/config.js";
import type { Model } from "../../resolve/model.js";
import type { PlannedFile } from "../plan.js";

export function planFactories(model: Model, config: ModelConfig): PlannedFile[] {
  void [model, config];
  return [];
}
