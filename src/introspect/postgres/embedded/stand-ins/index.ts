/** What qsgen knows of the extensions that PGlite lacks. */
import { nullFunctions } from "./null-functions.js";
import { postgisScript, rasterScript } from "./postgis.js";
import { timescaleScript } from "./timescaledb.js";

export interface KnownExtension {
  /** Matches the names of its schemas, and the qualified names of its functions and types. */
  objects?: RegExp;
  /** Declares what tables and views need of it. */
  script?: () => string;
  /** Tables come out as they would on a server, so there is nothing to warn of. */
  isComplete?: true;
  requires?: string;
}

const declaring = (signatures: Record<string, string>): KnownExtension => ({
  script: () => nullFunctions(signatures),
  isComplete: true,
});

export const KNOWN_EXTENSIONS: ReadonlyMap<string, KnownExtension> = new Map(
  Object.entries<KnownExtension>({
    postgis: {
      objects: /(?:^|\.)(?:st_\w+|postgis_\w+|geo(?:metry|graphy)_columns)$/,
      script: postgisScript,
      isComplete: true,
    },
    postgis_raster: {
      objects: /(?:^|\.)(?:add|drop)(?:raster|overview)constraints$/,
      script: rasterScript,
      requires: "postgis",
    },
    timescaledb: {
      objects:
        /^_?timescaledb|(?:^|\.)(?:(?:add|remove)_\w+_policy|(?:add|alter|delete|run)_job|add_dimension|by_hash|\w+_chunks?|set_(?:chunk_time_interval|integer_now_func|number_partitions)|refresh_continuous_aggregate|enable_chunk_skipping|hypertable_\w+)$/,
      script: timescaleScript,
    },
    pg_uuidv7: declaring({
      uuid: "uuid_generate_v7 () uuid_timestamptz_to_v7 (timestamptz, boolean?)",
      timestamptz: "uuid_v7_to_timestamptz (uuid)",
    }),
    pg_jsonschema: declaring({
      boolean: `json_matches_schema (schema json, instance json) jsonb_matches_schema (schema json, instance jsonb)
        jsonschema_is_valid (schema json)`,
    }),
    pg_hashids: declaring({
      text: "id_encode (bigint, text?, integer?, text?)",
      "bigint[]": "id_decode (text, text?, integer?, text?)",
      bigint: "id_decode_once (text, text?, integer?, text?)",
    }),
    citus: {
      objects:
        /(?:^|\.)(?:create_(?:distributed|reference)_\w+|citus_\w+|undistribute_table)$/,
    },
    http: { objects: /(?:^|(?<!^net)\.)(?:http(?:_\w+)?|urlencode)$/ },
    pg_cron: { objects: /^cron(?:\.|$)/ },
    pg_graphql: { objects: /^graphql(?:\.|$)/ },
    pg_net: { objects: /^net(?:\.|$)/ },
    pg_partman: {
      objects:
        /^(?:pg_)?partman(?:\.|$)|(?:^|\.)(?:create_(?:sub_)?parent|run_maintenance\w*|part_config\w*|partition_data_\w+|undo_partition\w*)$/,
    },
    pgjwt: { objects: /(?:^|\.)(?:sign|verify|url_(?:en|de)code)$/ },
    pgmq: { objects: /^pgmq(?:\.|$)/ },
    pgsodium: { objects: /^pgsodium(?:_masks)?(?:\.|$)/ },
    supabase_vault: { objects: /^vault(?:\.|$)/ },
  }),
);

/**
 * Extensions that are often switched on outside the migrations, in a dashboard or
 * a container's set-up, each with the names that show a use of it.
 */
export const EXTENSION_SIGNS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    "uuid-ossp": "uuid_generate_v(?:[1345]|1mc)|uuid_nil|uuid_ns_\\w+",
    pgcrypto:
      "gen_random_bytes|gen_salt|crypt|digest|hmac|pgp_\\w+|extensions\\W+gen_random_uuid",
    citext: "citext",
    hstore: "hstore",
    ltree: "ltree",
    moddatetime: "moddatetime",
    pg_trgm: "(?:gin|gist)_trgm_ops|(?:word_)?similarity",
    unaccent: "unaccent",
    vector: "vector|halfvec|sparsevec",
    postgis: "geometry|geography|addgeometrycolumn|st_\\w+",
    timescaledb: "create_hypertable|by_range|time_bucket",
  }),
);
