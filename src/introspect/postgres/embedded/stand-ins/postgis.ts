/** A PostGIS that computes nothing, but whose types look the same in the catalog. Values are kept as their text. */
import { nullAggregate, nullFunctions } from "./null-functions.js";
import { POSTGIS_FUNCTIONS } from "./postgis-functions.js";

const SHAPES = `array['Geometry', 'Point', 'LineString', 'Polygon', 'MultiPoint', 'MultiLineString', 'MultiPolygon',
  'GeometryCollection', 'CircularString', 'CompoundCurve', 'CurvePolygon', 'MultiCurve', 'MultiSurface',
  'PolyhedralSurface', 'Triangle', 'Tin']`;

/** A type modifier holds the SRID, the shape and the dimensions, as in `geometry(PointZ,4326)`. */
const MODIFIER_OUTPUT = `create function postgis_typmod_out(modifier integer) returns name immutable language plpgsql as $$
  begin
    return case when modifier = 0 then '' else '(' || (${SHAPES})[(modifier >> 2 & 63) + 1]
      || (array['', 'M', 'Z', 'ZM'])[(modifier & 3) + 1] || coalesce(',' || nullif(modifier >> 8, 0), '') || ')' end;
  end $$;`;

function modifierInput(type: string, defaultSrid: number): string {
  return `create function ${type}_typmod_in(cstring[]) returns integer immutable language plpgsql as $$
    declare
      parts text[] := $1::text::text[];
      name text[] := regexp_match(upper(trim(parts[1])), '^(.*[^ZM])(Z?)(M?)$');
      shape integer := array_position(upper(${SHAPES}::text)::text[], name[1]) - 1;
    begin
      if shape is null then raise syntax_error using message = 'Invalid geometry type modifier: ' || parts[1]; end if;
      return coalesce(nullif(greatest(parts[2]::integer, 0), 0), ${defaultSrid}) * 256
        + shape * 4 + length(name[2]) * 2 + length(name[3]);
    end $$;`;
}

const builtIn = (signature: string, result: string, source: string): string =>
  `create function ${signature} returns ${result} immutable strict language internal as '${source}';`;

function textType(type: string, options = ""): string {
  return `create type ${type};
    ${builtIn(`${type}_in(cstring)`, type, "textin")}
    ${builtIn(`${type}_out(${type})`, "cstring", "textout")}
    create type ${type} (input = ${type}_in, output = ${type}_out, like = text ${options});`;
}

/** By their strategy numbers in a B-tree. */
const COMPARISONS = { lt: "<", le: "<=", eq: "=", ge: ">=", gt: ">" };

function spatialType(type: string, defaultSrid: number): string {
  const pair = `(${type}, ${type})`;
  const comparisons = Object.entries(COMPARISONS);
  return `${modifierInput(type, defaultSrid)}
    ${textType(type, `, delimiter = ':', typmod_in = ${type}_typmod_in`)}
    -- Only C can return a cstring, which CREATE TYPE insists on. A name is laid out as one.
    update pg_catalog.pg_type set typmodout = 'postgis_typmod_out'::regproc where '${type}'::regtype in (oid, typelem);
    create function ${type}(${type}, integer, boolean) returns ${type} immutable language plpgsql as 'begin return $1; end';
    create cast (${type} as ${type}) with function ${type}(${type}, integer, boolean) as implicit;
    ${comparisons
      .map(
        ([name, sign]) =>
          `${builtIn(`${type}_${name}${pair}`, "boolean", `bytea${name}`)}
          create operator ${sign} (function = ${type}_${name}, leftarg = ${type}, rightarg = ${type});`,
      )
      .join("\n")}
    ${builtIn(`${type}_cmp${pair}`, "integer", "byteacmp")}
    create operator class btree_${type}_ops default for type ${type} using btree as
      ${comparisons.map(([, sign], index) => `operator ${index + 1} ${sign}`).join(", ")}, function 1 ${type}_cmp${pair};
    ${nullFunctions({ boolean: `${type}_test ${pair}`, float8: `${type}_gap ${pair}` })}`;
}

function operators(type: string, kind: "test" | "gap", signs: string): string {
  return signs
    .split(" ")
    .map(
      (sign) =>
        `create operator ${sign} (function = ${type}_${kind}, leftarg = ${type}, rightarg = ${type}
          ${["&&", "~="].includes(sign) ? `, commutator = ${sign}` : ""});`,
    )
    .join("\n");
}

/** What each index method needs to build an index. GiST calls none of its own until a page is full. */
const INDEX_SUPPORT = {
  gist: `operator 3 &&, ${[1, 2, 5, 6, 7].map((number) => `function ${number} postgis_unsupported(internal)`).join(", ")}`,
  spgist: [
    "config",
    "choose",
    "picksplit",
    "inner_consistent",
    "leaf_consistent",
  ]
    .map(
      (name, index) =>
        `function ${index + 1} spg_text_${name}(internal, internal)`,
    )
    .join(", "),
  brin: `operator 1 <, operator 5 >, function 1 brin_minmax_opcinfo(internal),
    function 2 brin_minmax_add_value(internal, internal, internal, internal),
    function 4 brin_minmax_union(internal, internal, internal)`,
};

/** The first class of each list is the default. */
const OPERATOR_CLASSES: [keyof typeof INDEX_SUPPORT, string, string][] = [
  ["gist", "geometry", "ops_2d ops_nd"],
  ["gist", "geography", "ops"],
  ["spgist", "geometry", "ops_2d ops_3d ops_nd"],
  ["spgist", "geography", "ops_nd"],
  ["brin", "geometry", "inclusion_ops_2d inclusion_ops_3d inclusion_ops_4d"],
  ["brin", "geography", "inclusion_ops"],
];

function operatorClasses(): string {
  return OPERATOR_CLASSES.flatMap(([method, type, suffixes]) =>
    suffixes.split(" ").map(
      (suffix, index) =>
        `create operator class ${method}_${type}_${suffix} ${index === 0 ? "default" : ""}
            for type ${type} using ${method} as ${INDEX_SUPPORT[method]};`,
    ),
  ).join("\n");
}

/** A cast's function has the name of its target. */
function casts(context: string, pairs: string): string {
  return pairs
    .split(/\s+/)
    .map((pair) => {
      const [from, to] = pair.split(">") as [string, string];
      return `${nullFunctions({ [to]: `"${to}" (${from})` })}
        create cast (${from} as ${to}) with function "${to}"(${from}) ${context};`;
    })
    .join("\n");
}

/** A function that alters a table, in the three forms that take a catalog and a schema, a schema, or neither. */
function alteringFunction(name: string, args: string, change: string): string {
  return [
    ["catalog_name varchar, schema_name varchar, ", "schema_name"],
    ["schema_name varchar, ", "schema_name"],
    ["", "null"],
  ]
    .map(
      ([place, schema]) =>
        `create function ${name}(${place}table_name varchar, column_name varchar${args}) returns text language plpgsql as $$
          declare target regclass := concat_ws('.', quote_ident(nullif(${schema}, '')), quote_ident(table_name));
          begin execute format('alter table %s ', target) || ${change}; return ''; end $$;`,
    )
    .join("\n");
}

const GEOMETRY_TYPE =
  "(select min(oid)::regtype from pg_type where typname = 'geometry' and typtype = 'b')";

/** The script of the extension `postgis`. */
export function postgisScript(): string {
  return `${MODIFIER_OUTPUT}
    ${spatialType("geometry", 0)}
    ${spatialType("geography", 4326)}
    ${["box2d", "box3d", "spheroid"].map((type) => textType(type)).join("\n")}
    create type geometry_dump as (path integer[], geom geometry);
    ${operators("geometry", "test", "&& &&& ~= ~ @ << >> &< &> <<| |>> &<| |&>")}
    ${operators("geometry", "gap", "<-> <#> <<->> |=|")}
    ${operators("geography", "test", "&&")}
    ${operators("geography", "gap", "<->")}
    ${builtIn("postgis_unsupported(internal)", "internal", "shell_in")}
    ${operatorClasses()}
    ${builtIn("geometry_hash(geometry)", "integer", "hashvarlena")}
    create operator class hash_geometry_ops default for type geometry using hash as operator 1 =, function 1 geometry_hash(geometry);
    ${casts(
      "as implicit",
      `geometry>geography geometry>box2d geometry>box3d geometry>text geometry>bytea geography>bytea
      box2d>geometry box3d>geometry box2d>box3d box3d>box2d text>geometry bytea>geometry bytea>geography`,
    )}
    ${casts("as assignment", "geometry>box")}
    ${casts(
      "",
      `geography>geometry geometry>json geometry>jsonb geometry>point geometry>path geometry>polygon
      point>geometry path>geometry polygon>geometry`,
    )}
    ${nullFunctions(POSTGIS_FUNCTIONS)}
    ${["st_union", "st_collect", "st_makeline", "st_polygonize"].map((name) => nullAggregate(name, "geometry", "geometry")).join("\n")}
    ${nullAggregate("st_extent", "geometry", "box2d")}
    ${nullAggregate("st_3dextent", "geometry", "box3d")}
    create table spatial_ref_sys (
      srid integer primary key, auth_name varchar(256), auth_srid integer, srtext varchar(2048), proj4text varchar(2048));
    ${alteringFunction(
      "addgeometrycolumn",
      ", new_srid integer, new_type varchar, new_dim integer, use_typmod boolean default true",
      `format('add column %I %s', column_name, ${GEOMETRY_TYPE}) || case when use_typmod then format('(%s, %s)',
        new_type || case when new_dim = 4 then 'ZM' when new_dim = 3 and new_type !~* 'm$' then 'Z' else '' end, new_srid) else '' end`,
    )}
    ${alteringFunction("dropgeometrycolumn", "", "format('drop column %I', column_name)")}
    ${alteringFunction(
      "updategeometrysrid",
      ", new_srid integer",
      `(select format('alter column %I type %s', attname, format_type(atttypid, new_srid * 256 + (greatest(atttypmod, 0) & 255)))
        from pg_attribute where attrelid = target and attname = column_name)`,
    )}`;
}

/** The script of the extension `postgis_raster`. */
export function rasterScript(): string {
  return textType("raster");
}

const POINT_LITERAL =
  /^'(?:SRID=(\d+);)?\s*POINT\s*\(\s*([-+\d.e]+)\s+([-+\d.e]+)\s*\)'(::(?:.+\.)?(geometry|geography)\b.*)$/i;

/** A default as PostGIS prints it, which for a point is its well-known binary form. */
export function printedByPostgis(sql: string): string {
  const [, written, x, y, cast, type] = POINT_LITERAL.exec(sql) ?? [];
  if (!cast) return sql;
  const srid = Number(written ?? (type === "geography" ? 4326 : 0));
  const header = Buffer.from(srid ? "010100002000000000" : "0101000000", "hex");
  if (srid) header.writeUInt32LE(srid, 5);
  const point = Buffer.alloc(16);
  point.writeDoubleLE(Number(x));
  point.writeDoubleLE(Number(y), 8);
  return `'${Buffer.concat([header, point]).toString("hex").toUpperCase()}'${cast}`;
}
