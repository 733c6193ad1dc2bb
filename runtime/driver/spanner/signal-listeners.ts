const SIGNALS = ["SIGINT", "SIGTERM"] as const;

/** The source of the client's listeners. The application may add others while the client loads. */
const OF_THE_CLIENT = /^async \(\) => \{\s*await cleanup\(\);\s*\}$/;

/** Loading Google's client adds signal listeners that never exit, after which Ctrl-C would not stop the process. */
export async function withoutSignalListeners<Library>(
  load: () => Promise<Library>,
): Promise<Library> {
  const earlier = new Set(SIGNALS.flatMap((each) => process.listeners(each)));
  try {
    return await load();
  } finally {
    for (const signal of SIGNALS)
      for (const listener of process.listeners(signal))
        if (!earlier.has(listener) && OF_THE_CLIENT.test(String(listener)))
          process.off(signal, listener);
  }
}
