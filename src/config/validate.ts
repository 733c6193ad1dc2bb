/** Checks the shape of a config. Whether its tables and columns exist is for `resolve/check-config.ts`. */
import * as v from "valibot";
import {
  DEFAULT_LIMITS,
  leastLimit,
} from "../../runtime/plugins/service/limits.js";
import { OPERATIONS } from "../../runtime/plugins/service/spec.js";
import { DIALECT_NAMES } from "../../runtime/spec/spec.js";
import {
  BOOLEAN_FORMATS,
  TIMESTAMP_FORMATS,
} from "../../runtime/spec/stored-forms.js";
import { isUtc, timeZone } from "../../runtime/values/time-zone.js";
import { didYouMean } from "../util/nearest.js";
import { UserError } from "../util/user-error.js";
import { isIdentifier, leadingName } from "../util/words.js";
import {
  FILE_DIALECTS,
  needsDatabase,
  type CoreConfig,
  type ModelConfig,
  SOURCE_NAMES,
  type SourceName,
} from "./config.js";

type Shape = v.GenericSchema;

function isObject(input: unknown): input is object {
  return typeof input === "object" && input !== null && !Array.isArray(input);
}

const anObject = v.custom<object>(isObject, "expected an object.");

/** An object with known keys, all optional but for `required`. */
export function objectOf(
  optional: Record<string, Shape>,
  required: Record<string, Shape> = {},
): Shape {
  const entries = { ...v.partial(v.object(optional)).entries, ...required };
  const keys = v.strictObject(entries, (issue) =>
    issue.expected === "never"
      ? `unknown key.${didYouMean(String(issue.input), Object.keys(entries))}`
      : "missing.",
  );
  return v.lazy((input) => (isObject(input) ? keys : anObject));
}

/** Like `v.record`, which would pass over a column named `constructor`. */
export function recordOf(value: Shape): Shape {
  return v.pipe(
    anObject,
    v.transform((input) => new Map<string, unknown>(Object.entries(input))),
    v.map(v.string(), value),
  );
}

function orFalse(shape: Shape): Shape {
  return v.lazy((input) => (input === false ? v.literal(false) : shape));
}

const text = v.pipe(v.string(), v.nonEmpty("must not be empty."));
const texts = v.array(text);
const textOrTexts = v.lazy((input) => (Array.isArray(input) ? texts : text));

/** A name that can be a property. */
export const identifier: Shape = v.pipe(
  v.string(),
  v.check(isIdentifier, (issue) => `${issue.received} is not an identifier.`),
);

/** A property of the client. */
export const clientProperty: Shape = v.pipe(
  identifier,
  v.check(
    (name) => !String(name).startsWith("$"),
    "must not start with $, which marks the client's own members.",
  ),
);

/** An exported type. The capital also rules out every keyword. */
export const typeName: Shape = v.pipe(
  identifier,
  v.check(
    (name) => !/^[a-z]/.test(String(name)),
    "a type's name must start with a capital.",
  ),
);

/** A file directly in the output folder. */
export const fileName: Shape = v.pipe(
  v.string(),
  v.regex(
    /^[\p{ID_Continue}-]+$/u,
    "a file's name may hold only letters, digits, _ and -, with no extension.",
  ),
  v.maxBytes(200, "too long for a file's name."),
);

/** The name of a dialect. */
export const dialectName = v.picklist(DIALECT_NAMES);

const fileDialect = v.lazy((input) =>
  v.is(dialectName, input)
    ? v.picklist(FILE_DIALECTS, needsDatabase(input))
    : v.picklist(FILE_DIALECTS),
);

const int8 = v.picklist(["bigint", "number", "string"]);

const namedExport = objectOf({}, { name: identifier, from: text });

const typeSettings = v.pipe(
  objectOf(
    { from: text, imports: v.array(namedExport), codec: namedExport },
    { type: text },
  ),
  v.check((input) => {
    const { type, from } = input as { type: string; from?: string };
    return from === undefined || leadingName(type) !== undefined;
  }, "with from, type must start with the name to import; list other names in imports."),
);
const type = v.lazy((input) => (isObject(input) ? typeSettings : text));

const conventions = orFalse(
  objectOf({
    softDelete: orFalse(textOrTexts),
    createdAt: orFalse(textOrTexts),
    updatedAt: orFalse(textOrTexts),
    version: orFalse(textOrTexts),
  }),
);

/** Offsets and abbreviations are refused, since PostgreSQL reads them in its own way. */
function isZone(name: string): boolean {
  if (!/^[a-z][\w/+-]*$/i.test(name)) return false;
  if (/^[a-z]{3}$/i.test(name)) return isUtc(name);
  try {
    timeZone(name);
    return true;
  } catch {
    return false;
  }
}

const storage = {
  timestampFormat: v.picklist(TIMESTAMP_FORMATS),
  timestampZone: v.pipe(
    v.string(),
    v.check(
      isZone,
      (issue) =>
        `${issue.received} is not an IANA time zone, such as "Europe/Berlin".`,
    ),
  ),
  booleanFormat: v.picklist(BOOLEAN_FORMATS),
  dateFormat: v.picklist(["any", "YYYY-MM-DD"]),
  uuidFormat: v.picklist(["text", "blob"]),
};

const column = objectOf({
  name: identifier,
  type,
  int8,
  nullable: v.boolean(),
  optional: v.boolean(),
  readOnly: v.boolean(),
  hidden: v.boolean(),
  enumName: typeName,
  ...storage,
  timestampFormat: orFalse(storage.timestampFormat),
});

const relation = objectOf({
  references: text,
  referencedColumns: texts,
  name: orFalse(identifier),
  inverse: orFalse(identifier),
  manyToMany: orFalse(identifier),
  description: text,
});

const typeValue = v.lazy((input) =>
  typeof input === "number"
    ? v.pipe(v.number(), v.safeInteger("expected a whole number."))
    : v.pipe(
        text,
        v.regex(
          /^\P{Cc}*$/u,
          "holds a control character. In a string, write each backslash twice.",
        ),
      ),
);
const typeValues = v.lazy((input) =>
  Array.isArray(input)
    ? v.pipe(v.array(typeValue), v.nonEmpty("must not be empty."))
    : typeValue,
);

const polymorphicTarget = objectOf(
  {
    referencedColumn: text,
    name: identifier,
    inverse: orFalse(identifier),
    manyToMany: orFalse(identifier),
  },
  { type: typeValues },
);

const polymorphic = objectOf(
  {
    typeColumn: text,
    idColumn: text,
    name: identifier,
    inverse: orFalse(identifier),
    description: text,
  },
  {
    references: v.pipe(
      recordOf(
        v.lazy((input) => (isObject(input) ? polymorphicTarget : typeValues)),
      ),
      v.check(
        (tables) => (tables as Map<string, unknown>).size > 0,
        'name at least one table, as in { posts: "Post" }.',
      ),
    ),
  },
);

const table = objectOf({
  name: clientProperty,
  typeName,
  file: fileName,
  includeColumns: texts,
  excludeColumns: texts,
  stripColumnPrefix: textOrTexts,
  primaryKey: texts,
  writable: v.boolean(),
  rowSecurity: v.boolean(),
  uniqueKeys: recordOf(identifier),
  conventions,
  columns: recordOf(column),
  relations: recordOf(orFalse(relation)),
  polymorphic: recordOf(polymorphic),
});

const operations = v.lazy((input) =>
  Array.isArray(input)
    ? v.array(v.picklist([...OPERATIONS, "update"]))
    : v.picklist(
        ["all", "read"],
        'expected "all", "read" or a list of operations.',
      ),
);

const apiTable = objectOf(
  { readable: texts, writable: texts, relations: texts },
  { operations },
);

function limit(name: string): Shape {
  const [least, most] = [leastLimit(name), 2 ** 31 - 1];
  return v.pipe(
    v.number(),
    v.check(
      (value) => Number.isInteger(value) && value >= least && value <= most,
      `expected a whole number from ${least} to ${most}.`,
    ),
  );
}

const api = objectOf({
  tables: recordOf(
    v.lazy((input) => (isObject(input) ? apiTable : operations)),
  ),
  limits: objectOf(
    Object.fromEntries(
      Object.keys(DEFAULT_LIMITS).map((name) => [name, limit(name)]),
    ),
  ),
  title: text,
  version: text,
});

const MODEL_SETTINGS: Record<keyof ModelConfig, Shape> = {
  casing: v.picklist(["camel", "preserve"]),
  stripTablePrefix: textOrTexts,
  int8,
  types: recordOf(type),
  enums: recordOf(typeName),
  inferRelations: v.boolean(),
  rowSecurity: v.boolean(),
  conventions,
  modelsOnly: v.boolean(),
  singleFile: v.boolean(),
  zod: v.boolean(),
  json: v.boolean(),
  factories: v.boolean(),
  tests: v.boolean(),
  rest: v.boolean(),
  grpc: v.boolean(),
  grpcPackage: v.pipe(
    v.string(),
    // A part called google would hide the packages that the file imports.
    v.regex(
      /^[a-z]\w*(?:\.(?!google\b)[a-z]\w*)*$/i,
      "expected a package such as shop.v1.",
    ),
  ),
  api,
  importExtension: v.picklist([".js", ".ts", "none"]),
  runtime: v.picklist(["qsgen/runtime", "qsgen-runtime"]),
  tables: recordOf(table),
  ...storage,
};

/** `custom` is the user's folder, `queries` a key of the snapshot, and the rest are Windows devices. */
const RESERVED_PLUGIN_NAME =
  /^(?:custom|queries|aux|con|nul|prn|com\d|lpt\d)$/i;

const pluginName = v.pipe(
  v.string(),
  v.regex(
    /^[a-z][\w-]{0,99}$/i,
    "a plug-in's name is its folder: a letter, then letters, digits, _ and -.",
  ),
  v.check(
    (name) => !RESERVED_PLUGIN_NAME.test(name),
    (issue) => `${issue.received} is reserved. Choose another name.`,
  ),
);

const pluginOptions = { needs: texts, packages: texts, watch: texts };
const pluginCore = { name: pluginName, generate: v.function() };

const plugin = v.lazy((input) => {
  if (!isObject(input)) {
    return v.never(
      "expected a plug-in: an object with name and generate, in a JavaScript or TypeScript config.",
    );
  }
  // An instance of a class may have fields of its own.
  return Object.hasOwn(input, "generate") || !("generate" in input)
    ? objectOf(pluginOptions, pluginCore)
    : v.object({
        ...v.partial(v.object(pluginOptions)).entries,
        ...pluginCore,
      });
});

const SOURCE_SETTINGS = Object.fromEntries<Shape>(
  SOURCE_NAMES.map((name) => [name, text]),
) as Record<SourceName, Shape>;

const SETTINGS: Record<keyof CoreConfig | "plugins", Shape> = {
  plugins: v.array(plugin, "expected a list of plug-ins."),
  ...SOURCE_SETTINGS,
  dialect: fileDialect,
  placeholders: recordOf(v.string()),
  schemas: v.lazy((input) =>
    input === "*" ? text : v.array(text, 'expected a list of schemas, or "*".'),
  ),
  out: text,
  queries: text,
  tsconfig: text,
  include: texts,
  exclude: texts,
  excludeColumns: texts,
  ...MODEL_SETTINGS,
};

/** The shape of a `ModelConfig`. */
export const modelConfigShape: Shape = objectOf(MODEL_SETTINGS);

/** The part of a config that decides names, types and relations, without what is `undefined`. */
export function modelConfigOf(config: CoreConfig): ModelConfig {
  return Object.fromEntries(
    Object.entries(config).filter(
      ([key, value]) => key in MODEL_SETTINGS && value !== undefined,
    ),
  );
}

/** The ways in which `input` does not fit a shape, one line for each. */
export function faultsOf(shape: Shape, input: unknown): string[] {
  const { issues = [] } = v.safeParse(shape, input, {
    abortPipeEarly: true,
    message: (issue) => `expected ${issue.expected}, not ${issue.received}.`,
  });
  return issues.map((issue) =>
    [v.getDotPath(issue) ?? [], issue.message].flat().join(": "),
  );
}

/** The error for faults in a config; `origin` names its file. */
export function configError(origin: string, faults: string[]): UserError {
  return new UserError(
    [`Invalid ${origin}:`, ...faults].join(faults.length > 1 ? "\n  " : " "),
  );
}

/** Throws unless `input` is a config, with at most the `extra` keys besides. */
export function validateConfig(
  input: unknown,
  origin: string,
  extra: Record<string, Shape> = {},
): asserts input is CoreConfig {
  const faults = faultsOf(objectOf({ ...SETTINGS, ...extra }), input);
  if (faults.length > 0) throw configError(origin, faults);
  const sources = SOURCE_NAMES.filter(
    (key) => (input as CoreConfig)[key] !== undefined,
  );
  if (sources.length > 1) {
    throw configError(origin, [`give only one of ${sources.join(" and ")}.`]);
  }
}
