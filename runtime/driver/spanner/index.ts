import { spannerDialect } from "../../dialect/spanner/index.js";
import { InvalidInputError } from "../../errors.js";
import type { Settings } from "../../options/client-options.js";
import type { Database, Driver } from "../driver.js";
import { readUrl, requireScheme } from "../driver-errors.js";
import { SpannerDriver } from "./spanner-driver.js";
import { parseSpannerUrl } from "./url.js";

function createDriver(target: unknown, settings: Settings): Driver {
  if (settings.password)
    throw new InvalidInputError(
      "Spanner uses Google's credentials, so connect takes no password function.",
    );
  if (typeof target === "string") {
    requireScheme(target, /^spanner:/i, "Spanner");
    return new SpannerDriver(readUrl(parseSpannerUrl, target), settings);
  }
  if (typeof target === "object" && "getSnapshot" in target!)
    return new SpannerDriver(target as never, settings);
  throw new InvalidInputError(
    "This code was generated for Spanner, so connect takes a spanner:// URL or a Database of @google-cloud/spanner.",
  );
}

/** Cloud Spanner, through @google-cloud/spanner. */
export const spanner: Database = { dialect: spannerDialect, createDriver };
