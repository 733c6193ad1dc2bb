import type { Codec } from "qsgen/runtime";

export const parts: Codec<string[]> = {
  decode: (text) => text.split("-"),
  encode: (list) => list.join("-"),
};
