import { existsSync } from "node:fs";
import { type MariadbServer, startMariadb } from "../support/mariadb-server.js";
import { freePort } from "../support/server-process.js";

const PROVIDER = "/usr/lib/galera/libgalera_smm.so";

export const HAS_GALERA = existsSync(PROVIDER);

/** Starts a cluster on loopback, and hands over each node as it comes up so that the caller can stop it. */
export async function* startGalera(
  size: number,
): AsyncGenerator<MariadbServer> {
  const members: string[] = [];
  for (let node = 0; node < size; node++) {
    const [group, increments, snapshots] = await Promise.all(
      [0, 1, 2].map(async () => `127.0.0.1:${await freePort()}`),
    );
    yield await startMariadb({
      settings: {
        "wsrep-on": "ON",
        "wsrep-provider": PROVIDER,
        "wsrep-cluster-address": `gcomm://${members.join()}`,
        "wsrep-node-name": `node${node}`,
        "wsrep-node-address": group!,
        "wsrep-provider-options": `gmcast.listen_addr=tcp://${group};ist.recv_addr=${increments};ist.recv_bind=127.0.0.1;gcache.size=32M`,
        "wsrep-sst-method": "rsync",
        "wsrep-sst-receive-address": snapshots!,
        "binlog-format": "ROW",
        "innodb-autoinc-lock-mode": 2,
      },
    });
    members.push(group!);
  }
}
