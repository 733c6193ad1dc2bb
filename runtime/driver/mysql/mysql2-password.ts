import { Socket } from "node:net";
import type {
  PasswordFunction,
  PasswordRequest,
} from "../../options/client-options.js";
import { askPassword } from "../password.js";

/** The options of one connection, with mysql2's defaults filled in. */
interface Config extends PasswordRequest {
  readonly socketPath: string | undefined;
  readonly connectTimeout: number;
  password: string | undefined;
}

/**
 * A value for mysql2's option `stream`: a socket that connects once the password is known. mysql2
 * takes no password function, but calls this for each new connection, also one that cancels a query.
 */
export function socketAskingPassword(
  password: PasswordFunction,
): (options: { config: Config }) => Socket {
  return ({ config }) => {
    const { socketPath, port, user, database, connectTimeout } = config;
    const host = socketPath ?? config.host;
    const socket = new Socket();
    askPassword(password, { host, port, user, database }, connectTimeout)
      .then((answer) => {
        if (socket.destroyed) return;
        config.password = answer;
        if (socketPath) socket.connect(socketPath);
        else socket.connect(port, host).setNoDelay(true).setKeepAlive(true);
      })
      .catch((error: Error) => socket.destroy(error));
    return socket;
  };
}
