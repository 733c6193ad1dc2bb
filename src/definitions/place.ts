/** Places in source files, and the messages that name them. */
import { shown } from "../util/files.js";
import { UserError } from "../util/user-error.js";

/** A line of a file, counted from 1. */
export interface Place {
  file: string;
  line: number;
}

/** Reports something that is not taken as it was written. */
export type Warn = (place: Place, message: string) => void;

/** `path:line: message` */
export function messageAt({ file, line }: Place, message: string): string {
  return `${shown(file)}:${line}: ${message}`;
}

/** Throws the error for a mistake in a source. */
export function fail(place: Place, message: string): never {
  throw new UserError(messageAt(place, message));
}
