import { ConnectionError } from "../errors.js";
import type {
  PasswordFunction,
  PasswordRequest,
} from "../options/client-options.js";
import { describeValue } from "../values/check.js";

/** A driver's own timer starts first and says less, so the wait for a password ends this much sooner. */
const HEAD_START = 50;

/** Asks for the password of one new connection, which the driver gives up on after `patience`. */
export async function askPassword(
  password: PasswordFunction,
  request: PasswordRequest,
  patience: number,
): Promise<string> {
  let timer: NodeJS.Timeout | undefined;
  const tooLate = new Promise<never>((_, reject) => {
    timer = setTimeout(
      () => reject(new Error(`it gave no answer within ${patience} ms`)),
      Math.max(patience - HEAD_START, patience / 2),
    );
  });
  let answer: unknown;
  try {
    answer = await Promise.race([password(request), tooLate]);
  } catch (cause) {
    const reason = cause instanceof Error ? `: ${cause.message}` : ".";
    throw new ConnectionError(`The password function failed${reason}`, {
      cause,
    });
  } finally {
    clearTimeout(timer);
  }
  if (typeof answer === "string" && answer !== "") return answer;
  throw new ConnectionError(
    `The password function must give a password, but gave ${answer === "" ? "an empty string" : describeValue(answer)}.`,
  );
}
