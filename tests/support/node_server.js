// A scriptable node-opcua server. Reads one [command, arguments] a line, and answers each.
"use strict";

const answer = process.stdout.write.bind(process.stdout);
process.stdout.write = process.stderr.write.bind(process.stderr); // the library logs to stdout

// The library reads the time through Date, so this makes the whole controller's clock wrong.
// It also takes a replaced setTimeout as the sign to stop using the high-resolution timer.
const RealDate = Date;
let clockShiftMs = 0;
global.Date = new Proxy(RealDate, {
  construct: (_, args) => (args.length ? new RealDate(...args) : new RealDate(Date.now())),
  get: (target, key) => (key === "now" ? () => RealDate.now() + clockShiftMs : target[key]),
});
const ua = require("node-opcua");
const realSetTimeout = setTimeout;
global.setTimeout = (...args) => realSetTimeout(...args);

const NAMESPACE = "urn:drivelife:test";
let server, namespace, requests, faults, edits;
let nodes = new Map();
let feeds = new Map();

function sessions() {
  return Object.values(server.engine._sessions);
}

function subscriptions() {
  return sessions().flatMap((session) => session.publishEngine.subscriptions);
}

function write(name, value, { type, status = "Good", time_ms = Date.now() } = {}) {
  const node = nodes.get(name);
  const dataType = ua.DataType[type ?? node.testType];
  if (dataType === ua.DataType.ByteString) value = Buffer.from(value);
  const arrayType = Array.isArray(value) ? "Array" : "Scalar";
  if (dataType === ua.DataType.ExtensionObject) value = new ua.Range(value);
  if (value === "NaN") value = NaN;
  const statusCode =
    typeof status === "number" ? ua.getStatusCodeFromCode(status) : ua.StatusCodes[status];
  // Set directly: setValueFromSource would refuse the faults that tests need.
  node._internal_set_dataValue(
    new ua.DataValue({
      value: { dataType, arrayType: ua.VariantArrayType[arrayType], value },
      statusCode,
      sourceTimestamp: time_ms === null ? null : new Date(time_ms),
      serverTimestamp: new Date(),
    }),
  );
}

// Calls emit(index, time) on a fixed grid, catching up after a delay, until it returns false.
function feed(name, period_ms, emit) {
  const start = RealDate.now();
  const state = { sent: [], index: 0 };
  state.timer = setInterval(() => {
    for (let due; (due = start + (state.index + 1) * period_ms) <= RealDate.now(); state.index++) {
      if (emit(state.index, due + clockShiftMs, state.sent, due) === false) {
        return clearInterval(state.timer);
      }
    }
  }, Math.min(period_ms, 20));
  feeds.set(name, state);
}

// Answers a request as the first fault that matches it says, or lets the server do so.
function intercept(message, channel, proceed) {
  const { request } = message;
  const service = request.schema.name.replace(/Request$/, "");
  requests[service] = (requests[service] ?? 0) + 1;
  const size = (request.itemsToCreate ?? request.nodesToRead ?? []).length;
  const filtered = request.itemsToCreate?.some((item) => item.requestedParameters.filter);
  const fault = faults.find(
    (f) => f.service === service && f.times > 0 && size >= f.from_size && (!f.if_filter || filtered)
      && (!f.if_view || request.view.timestamp?.getUTCFullYear() > 1601),
  );
  if (!channel.editing) {
    const send = channel.send_response.bind(channel);
    channel.editing = true;
    channel.send_response = (type, response, ...rest) => {
      edits[response.schema.name]?.(response);
      return send(type, response, ...rest);
    };
  }
  if (!fault) return proceed();
  fault.times--;
  if (fault.status === "drop") return channel.close();
  if (fault.status === "ignore") return;
  const Response = fault.in_response ? ua[`${service}Response`] : ua.ServiceFault;
  const responseHeader = { serviceResult: ua.StatusCodes[fault.status] };
  channel.send_response("MSG", new Response({ responseHeader }), message);
}

const commands = {
  // secure: offer encryption; pki: the folder of its certificate; trusting: accept any client's.
  async start({ port, folder, secure, pki = "pki", trusting = true, users, ...more }) {
    await commands.stop();
    const manager = (name) =>
      new ua.OPCUACertificateManager({
        rootFolder: `${folder}/${name}`,
        automaticallyAcceptUnknownCertificate: trusting,
      });
    server = new ua.OPCUAServer({
      port,
      host: "127.0.0.1",
      hostname: "127.0.0.1",
      serverCertificateManager: manager(pki),
      userCertificateManager: manager("users"),
      securityModes: secure === "only" ? ["SignAndEncrypt"].map((m) => ua.MessageSecurityMode[m])
        : [ua.MessageSecurityMode.None, ...(secure ? [ua.MessageSecurityMode.SignAndEncrypt] : [])],
      ...(more.policies && { securityPolicies: more.policies.map((p) => ua.SecurityPolicy[p]) }),
      allowAnonymous: !users,
      userManager: { isValidUser: (name, password) => users?.[name] === password },
      allowAnonymousSubscriptionTransferOnUnsecuredChannel: more.anonymous_transfer ?? false,
      maxConnectionsPerEndpoint: 1000,
      serverCapabilities: {
        minSupportedSampleRate: more.fastest_ms ?? 0,
        maxSessions: more.max_sessions ?? 1000,
        maxSubscriptions: 1000,
        operationLimits: more.limits ?? {},
      },
    });
    await server.initialize();
    const space = server.engine.addressSpace;
    for (let i = 0; i < (more.namespaces_before ?? 0); i++) space.registerNamespace(`urn:other:${i}`);
    namespace = space.registerNamespace(NAMESPACE);
    for (const node of more.nodes ?? []) commands.add(node);
    [requests, faults, edits] = [{}, [], {}];
    const handle = server.on_request.bind(server);
    server.on_request = (message, channel) =>
      intercept(message, channel, () => handle(message, channel));
    await server.start();
  },

  async stop() {
    for (const name of feeds.keys()) commands.halt({ name });
    if (server) await server.shutdown(0);
    [server, nodes, feeds] = [undefined, new Map(), new Map()];
  },

  // Ends all sessions, feeds and faults, so that the next test can share the server.
  reset() {
    for (const name of [...nodes.keys()]) commands.remove({ name });
    commands.end_sessions({});
    [requests, faults, edits, clockShiftMs] = [{}, [], {}, 0];
  },

  // fastest_ms: the node's own sampling limit; 0 reports every change. other: in namespace 2.
  add({ name, type = "Double", value = 0, fastest_ms = 0, history, unit, time_ms, other }) {
    const space = server.engine.addressSpace;
    const home = other ? space.getNamespace(2) : namespace;
    const node = home.addVariable({
      organizedBy: space.rootFolder.objects,
      nodeId: `s=${name}`,
      browseName: name,
      dataType: "BaseDataType",
      valueRank: -2,
      minimumSamplingInterval: fastest_ms,
    });
    if (unit) {
      home.addVariable({
        propertyOf: node,
        browseName: { name: "EngineeringUnits", namespaceIndex: 0 },
        dataType: "EUInformation",
        value: { dataType: "ExtensionObject", value: ua.makeEUInformation("C62", unit, unit) },
      });
    }
    node.testType = type;
    node.checkExtensionObjectIsCorrect = () => true;
    const key = other ? `other:${name}` : name;
    nodes.set(key, node);
    if (history) space.installHistoricalDataNode(node, { maxOnlineValues: 100000 });
    write(key, value, { time_ms });
  },

  remove({ name }) {
    commands.halt({ name });
    server.engine.addressSpace.deleteNode(nodes.get(name));
    nodes.delete(name);
  },

  set({ name, value, ...options }) {
    write(name, value, options);
  },

  // Sets the node to first, first + 1, ... with source times on an exact grid.
  count({ name, period_ms = 20, first = 1, source_shift_ms = 0 }) {
    feed(name, period_ms, (index, time, sent, trueTime) => {
      write(name, first + index, { time_ms: time + source_shift_ms });
      sent.push([trueTime * 1000, first + index]);
    });
  },

  // Plays columns of equal length, {node name: [values]}, a row each period. The feed is "play".
  play({ columns, period_ms }) {
    feed("play", period_ms, (index, time, sent) => {
      if (index === Object.values(columns)[0].length) return false;
      for (const [name, values] of Object.entries(columns)) write(name, values[index], { time_ms: time });
      sent.push([time * 1000, index]);
    });
  },

  // Fills arrays with 0, 1, 2, ... at 1 kHz. The count goes first in the array, or into a node.
  buffers({ name, length = 100, counter, skip = [] }) {
    feed(name, length, (index, time, sent) => {
      if (skip.includes(index + 1)) return;
      const samples = Array.from({ length }, (_, i) => index * length + i);
      if (counter) write(counter, index + 1, { time_ms: time });
      write(name, counter ? samples : [index + 1, ...samples], { time_ms: time });
      sent.push(...samples.map((value, i) => [(time - length + i) * 1000, value]));
    });
  },

  // Returns [true time in µs, value] for all that a feed has sent.
  sent({ name }) {
    return feeds.get(name)?.sent;
  },

  halt({ name }) {
    clearInterval(feeds.get(name)?.timer);
    return commands.sent({ name });
  },

  shift_clock({ by_ms }) {
    clockShiftMs += by_ms;
  },

  // status: a status code's name, "drop" to close the connection, or "ignore" to stay silent.
  fault({ times = Infinity, from_size = 0, ...fault }) {
    faults.push({ times, from_size, ...fault });
  },

  // Puts another address into the endpoint descriptions.
  advertise({ url }) {
    const renamed = (all) => all.map((e) => new ua.EndpointDescription({ ...e, endpointUrl: url }));
    edits.GetEndpointsResponse = (r) => (r.endpoints = renamed(r.endpoints));
    edits.CreateSessionResponse = (r) => (r.serverEndpoints = renamed(r.serverEndpoints));
  },

  // Leaves the certificate out of the endpoint descriptions, as a server without security may.
  hide_certificate() {
    const bare = (e) => new ua.EndpointDescription({ ...e, serverCertificate: null });
    edits.GetEndpointsResponse = (r) => (r.endpoints = r.endpoints.map(bare));
  },

  // Says that each item has a queue of this size.
  grant_queues({ of }) {
    edits.CreateMonitoredItemsResponse = (r) => r.results.forEach((one) => (one.revisedQueueSize = of));
  },

  // Answers with the first few values only; if stuck, always the same ones and a point to go on.
  cut_history({ values, stuck = false }) {
    let first;
    edits.HistoryReadResponse = ({ results: [result] }) => {
      const page = result.historyData?.dataValues?.slice(0, values) ?? [];
      first ??= page;
      result.statusCode = ua.StatusCodes.Good;
      result.historyData = new ua.HistoryData({ dataValues: stuck ? first : page });
      result.continuationPoint = stuck ? Buffer.from("again") : null;
    };
  },

  limit_publish_requests({ to }) {
    for (const session of sessions()) session.publishEngine.maxPublishRequestInQueue = to;
  },

  shrink_queues({ to }) {
    for (const subscription of subscriptions()) {
      for (const item of subscription.monitoredItems.values()) item.queueSize = to;
    }
  },

  clear_faults() {
    faults = [];
  },

  end_sessions({ keep_subscriptions = false }) {
    for (const session of sessions()) {
      server.engine.closeSession(session.authenticationToken, !keep_subscriptions, "Forcing");
    }
  },

  expire_subscriptions() {
    for (const subscription of subscriptions()) subscription._life_time_counter = 1e9;
    for (const subscription of subscriptions()) subscription._tick();
  },

  // Stops sampling for the items that exist, while keep-alives and reads go on.
  freeze_sampling() {
    for (const subscription of subscriptions()) {
      for (const item of subscription.monitoredItems.values()) item._stop_sampling();
    }
  },

  // Throws away the next messages that hold data, after numbering them.
  lose_messages({ times = 1, keep_for_republish = false }) {
    for (const subscription of subscriptions()) {
      const engine = subscription.publishEngine;
      const send = engine._send_response.bind(engine);
      engine._send_response = (from, response) => {
        if (!response.notificationMessage?.notificationData?.length || times-- <= 0) {
          return send(from, response);
        }
        if (!keep_for_republish) subscription._sent_notification_messages.pop();
      };
    }
  },

  // How the server sees its clients.
  state() {
    return {
      requests,
      sessions: sessions().length,
      subscriptions: subscriptions().length,
      items: subscriptions().reduce((sum, s) => sum + s.monitoredItemCount, 0),
      unacknowledged: subscriptions().reduce((sum, s) => sum + s._sent_notification_messages.length, 0),
    };
  },
};

(async () => {
  for await (const line of require("readline").createInterface({ input: process.stdin })) {
    const [command, options] = JSON.parse(line);
    try {
      answer(JSON.stringify({ result: await commands[command](options) }) + "\n");
    } catch (error) {
      answer(JSON.stringify({ error: error.stack ?? String(error) }) + "\n");
    }
  }
  process.exit(0);
})();
