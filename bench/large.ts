/** The comparisons that take many minutes, which run only when they are named. */
import { benchSyntheticGeneration } from "./generate.js";
import { benchPeerTypes } from "./types.js";

export default async function benchLarge(): Promise<void> {
  await benchSyntheticGeneration();
  await benchPeerTypes();
}
