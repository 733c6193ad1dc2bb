// Preloaded into a tool's processes, this fails any connection to another machine before it is tried.
const { Socket } = globalThis.process.getBuiltinModule("node:net");

const LOOPBACK = /^(localhost|127\.0\.0\.1|::1)$/;
const { connect } = Socket.prototype;

Socket.prototype.connect = function (...args) {
  const [first, second] = args.flat();
  const host = typeof first === "object" ? first.host : second;
  if (typeof host !== "string" || LOOPBACK.test(host))
    return connect.apply(this, args);
  // As with a real failure, the caller gets time to listen for the error.
  this.connecting = true;
  globalThis.setImmediate(() =>
    this.destroy(new Error(`The tests do not connect to ${host}.`)),
  );
  return this;
};
