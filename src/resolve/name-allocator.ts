import { configLine } from "../config/lookup.js";

/** The name that something would have if nothing clashed. */
export interface PreferredName {
  wanted: string;
  /** The config asks for it. */
  configured?: boolean;
  /** Tried in order on a clash; after them the wanted name is numbered. */
  fallbacks?: readonly string[];
}

/** A preferred name, with what the allocator needs to resolve and explain a clash. */
export interface NameRequest extends PreferredName {
  /** For warnings: `column users.name`. */
  subject: string;
  /** The name that an earlier run gave. */
  kept?: string | undefined;
  /** Unless it is configured or kept, it waits until all else in its table has a name. */
  yields?: boolean;
  /** The config setting that chooses another name. Without one, a clash is resolved without a warning. */
  configPath?: readonly string[];
  /** Every name that taking `name` uses up, such as a column's methods. */
  claims(name: string): readonly string[];
  assign(name: string): void;
}

/**
 * Assigns the names of one scope so that none clash. Configured names go first,
 * then names from the previous run, then the rest in the order requested.
 */
export class NameAllocator {
  readonly #owners = new Map<string, string>();
  readonly #reserved: ReadonlySet<string>;
  readonly #warn: (message: string) => void;

  constructor(reserved: ReadonlySet<string>, warn: (message: string) => void) {
    this.#reserved = reserved;
    this.#warn = warn;
  }

  /** Assigns every request a name, and warns about each that did not get its preferred one. */
  allocate(requests: readonly NameRequest[]): void {
    const given = new Map<NameRequest, string>();
    const offer = (request: NameRequest, name: string | undefined): void => {
      if (name === undefined || given.has(request)) return;
      const claims = request.claims(name);
      if (claims.some((claim) => this.#isTaken(claim))) return;
      for (const claim of claims) this.#owners.set(claim, request.subject);
      given.set(request, name);
      request.assign(name);
    };
    for (const request of requests) {
      if (request.configured) offer(request, request.wanted);
    }
    for (const request of requests) offer(request, request.kept);
    // Every first choice is served before any fallback could take it.
    for (const request of requests) offer(request, request.wanted);
    for (const request of requests) {
      if (given.has(request)) continue;
      for (const fallback of request.fallbacks ?? []) offer(request, fallback);
      const separator = /\d$/.test(request.wanted) ? "_" : "";
      for (let number = 2; !given.has(request); number++) {
        offer(request, request.wanted + separator + number);
      }
    }
    for (const [request, name] of given) {
      if (name !== request.wanted) this.#explain(request, name);
    }
  }

  /** Sets aside those of some claims that are still free. */
  reserve(claims: readonly string[], owner: string): void {
    for (const claim of claims)
      if (!this.#isTaken(claim)) this.#owners.set(claim, owner);
  }

  #isTaken(claim: string): boolean {
    return this.#owners.has(claim) || this.#reserved.has(claim);
  }

  #explain(request: NameRequest, name: string): void {
    if (!request.configPath) return;
    const claim = request
      .claims(request.wanted)
      .find((c) => this.#isTaken(c) && this.#owners.get(c) !== request.subject);
    // A name kept from the previous run may no longer clash with anything.
    if (claim === undefined) return;
    const owner = this.#owners.get(claim);
    const cause = owner ? `is taken by ${owner}` : "is reserved";
    this.#warn(
      `The ${request.subject} is named ${name}, because ${claim} ${cause}. ` +
        `To choose its name: ${configLine(request.configPath, name)}`,
    );
  }
}
