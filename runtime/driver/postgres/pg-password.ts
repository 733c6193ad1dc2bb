import type { Client, ClientBase } from "pg";
import type { PasswordFunction } from "../../options/client-options.js";
import { askPassword } from "../password.js";

/**
 * A client class for a pool, which asks for its password before it connects. pg takes a function
 * too, but leaves the socket open if that fails.
 */
export function clientAskingPassword(
  Base: typeof Client,
  password: PasswordFunction,
  patience: number,
): new () => ClientBase {
  return class extends Base {
    /** A pool always passes a callback. */
    override connect(given?: unknown): never {
      const callback = given as (error: Error) => void;
      const { host, port, user, database } = this;
      askPassword(password, { host, port, user, database }, patience)
        .then((answer) => {
          this.password = answer;
          super.connect(callback);
        })
        .catch(callback);
      return undefined as never;
    }
  };
}
